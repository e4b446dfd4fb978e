// Questions about the commits that a branch has gained.

/** A commit and its parents. */
export type Lineage = readonly [commit: string, ...parents: string[]];

export function lineageOf(line: string): Lineage {
  const [commit = '', ...parents] = line.split(' ');
  return [commit, ...parents];
}

/** The heads of what is dealt with once the first `count` of the fresh commits are. */
export function frontierOf(seen: readonly string[], fresh: readonly Lineage[], count: number): string[] {
  const frontier = new Set([...seen, ...fresh.flatMap(([, ...parents]) => parents)]);
  for (const [commit] of fresh) frontier.delete(commit);
  for (const [commit, ...parents] of fresh.slice(0, count)) {
    for (const parent of parents) frontier.delete(parent);
    frontier.add(commit);
  }
  return [...frontier];
}

/** The tip, and all that it leads to through the fresh commits, which come parents first. */
export function reachedFrom(tip: string, fresh: readonly Lineage[], by: 'first parents' | 'all parents'): Set<string> {
  const reached = new Set([tip]);
  for (const [commit, ...parents] of fresh.toReversed()) {
    if (!reached.has(commit)) continue;
    for (const parent of by === 'first parents' ? parents.slice(0, 1) : parents) reached.add(parent);
  }
  return reached;
}
