/** A way to ask for a chore, which must not reject. Any number of requests during a run lead to one more run. */
export function oneAtATime(chore: () => Promise<void>): () => void {
  let running = false;
  let wanted = false;
  const run = async (): Promise<void> => {
    running = true;
    while (wanted) {
      wanted = false;
      await chore();
    }
    running = false;
  };
  return () => {
    wanted = true;
    if (!running) void run();
  };
}
