/**
 * A revision as a file or a shell's `$(cat …)` gives it, without the white space around it.
 * A darcs context is a text of several lines, and stays as it is.
 */
export function revisionIn(text: string): string | null {
  const trimmed = text.trim();
  return trimmed.includes('\n') || trimmed === 'Context:' ? text : trimmed || null;
}
