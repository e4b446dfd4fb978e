// Pieces of the sentences in which the farm explains itself.

/** How many changes, merged requests or the like are told one by one. */
export const TOLD = 10;

export function listed(items: readonly (string | number)[]): string {
  const told = items.length > TOLD ? [...items.slice(0, TOLD), `${items.length - TOLD} more`] : items;
  return new Intl.ListFormat('en-GB').format(told.map(String));
}

/** "change 1", or "changes 1 and 2". */
export const named = (noun: string, items: readonly (string | number)[]): string =>
  `${noun}${items.length === 1 ? '' : 's'} ${listed(items)}`;

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const aside = (text: string): string => text && ` (${text})`;

export function duration(ms: number): string {
  const seconds = Math.max(0, ms) / 1000;
  if (seconds < 60) return `${seconds.toFixed(1)}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m${Math.floor(seconds % 60)}s` : `${Math.floor(minutes / 60)}h${minutes % 60}m`;
}
