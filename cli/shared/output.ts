import { exitTidily } from '../../adapters/platform/system/exit.js';
import { codeOf } from '../../adapters/platform/system/user-error.js';
import { printable } from '../../adapters/platform/text/printable.js';

/** Prints one line, in which users' text cannot move the cursor or begin another. */
export const say = (line: string): void => void process.stdout.write(`${printable(line)}\n`);

export const warn = (line: string): void => void process.stderr.write(`${printable(line)}\n`);

export const sayUnless = (quiet: boolean | undefined): ((line: string) => void) => (quiet ? () => undefined : say);

/** Prints as it is, and waits for a slow reader. */
export const pour = (data: string | Uint8Array): Promise<void> =>
  new Promise((resolve) => {
    if (process.stdout.write(data, () => resolve())) resolve();
  });

/** For a command that does nothing but print, at length or for ever: it is done once nobody reads. */
export function endWithReader(): void {
  process.stdout.once('error', (error) => {
    if (codeOf(error) === 'EPIPE') void exitTidily(0);
  });
}

export const pourJson = (value: unknown): Promise<void> => pour(`${JSON.stringify(value, null, 2)}\n`);

export function sayTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  for (const row of cells) {
    say(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
  }
}

export function localTime(ms: number): string {
  const shifted = new Date(ms - new Date(ms).getTimezoneOffset() * 60_000);
  return Number.isNaN(shifted.getTime()) ? '?' : shifted.toISOString().slice(0, 19).replace('T', ' ');
}
