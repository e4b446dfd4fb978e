let verbose = false;

export function beVerbose(): void {
  verbose = true;
}

export const isVerbose = (): boolean => verbose;

/** What `--verbose` shows. */
export function trace(line: string): void {
  if (verbose) process.stderr.write(`[${performance.now().toFixed(0)} ms] ${line}\n`);
}
