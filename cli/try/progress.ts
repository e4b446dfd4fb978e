import { clearScreenDown, moveCursor } from 'node:readline';
import type { Clock } from '../../actors/clock.js';
import type { BuilderProgress, Standing } from '../../actors/try-waiter.js';
import { printable } from '../../adapters/platform/text/printable.js';

const REMIND_EVERY_MS = 60_000;
const REDRAW_EVERY_MS = 1000;

export interface Display {
  readonly show: (standing: Standing) => void;
  readonly close: () => void;
}

type Screen = Pick<NodeJS.WriteStream, 'write'>;

function activity({ number, step, result, comparison }: BuilderProgress): string {
  if (result !== null && comparison === null) return `${result}; comparing it with its base`;
  return result ?? (number === null ? 'no build' : (step ?? 'building'));
}

/** With `now`, a running build's line has its ETA. */
function linesOf(standing: Standing, now: number | null): string[] {
  if (standing.kind === 'unreachable') return ['waiting for the master, which is not answering'];
  if (standing.kind === 'unknown') return ['waiting for the master to take the job'];
  if (standing.kind !== 'taken') return [];
  return standing.builders
    .toSorted((a, b) => a.builder.localeCompare(b.builder))
    .map((entry) => {
      const left = now === null || entry.expectedAt === null ? 0 : Math.ceil((entry.expectedAt - now) / 1000);
      return printable(`${entry.builder}: ${activity(entry)}${left > 0 ? ` [ETA ${left}s]` : ''}`);
    });
}

/** For logs and pipes: the lines again on every change, and at least once a minute. */
export function plainDisplay(out: Screen, clock: Clock): Display {
  let shown = '';
  let latest: Standing | null = null;
  let cancel = (): void => undefined;
  const print = (): void => {
    cancel();
    cancel = clock.after(REMIND_EVERY_MS, print);
    const lines = latest ? linesOf(latest, clock.now()) : [];
    if (lines.length > 0) out.write(`${lines.join('\n')}\n${lines.length > 1 ? '\n' : ''}`);
  };
  return {
    show(standing) {
      latest = standing;
      const gist = linesOf(standing, null).join('\n');
      if (gist !== shown) print();
      shown = gist;
    },
    close: () => cancel(),
  };
}

/** For a terminal: the same lines, drawn over themselves. */
export function liveDisplay(out: NodeJS.WriteStream): Display {
  let height = 0;
  let latest: Standing | null = null;
  const draw = (lines: readonly string[]): void => {
    moveCursor(out, -out.columns, -height);
    clearScreenDown(out);
    const fitting = lines.slice(0, Math.max(1, (out.rows || 24) - 1));
    // With wrapping off, a line takes one row however wide its characters are.
    out.write(`\x1b[?7l${fitting.map((line) => `${line}\n`).join('')}\x1b[?7h`);
    height = fitting.length;
  };
  const redraw = (): void => draw(latest ? linesOf(latest, Date.now()) : []);
  const ticker = setInterval(redraw, REDRAW_EVERY_MS);
  return {
    show(standing) {
      latest = standing;
      redraw();
    },
    close() {
      clearInterval(ticker);
      draw([]);
    },
  };
}
