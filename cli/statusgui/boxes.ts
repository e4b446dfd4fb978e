// The builders' boxes as a terminal shows them.
import { printable } from '../../adapters/platform/text/printable.js';
import { duration } from '../../events/phrases.js';
import type { BuilderRow } from '../../projections/builders.js';

const BOX_WIDTH = 26;

/** Black or white on each background, as SGR codes. */
const [GREEN, ORANGE, RED, PURPLE, YELLOW, WHITE] = ['30;42', '30;48;5;208', '97;41', '97;45', '30;103', '30;107'];
const COLOURS: Readonly<Record<string, string | undefined>> = {
  ...{ success: GREEN, warnings: ORANGE, failure: RED, exception: PURPLE },
  ...{ offline: RED, idle: WHITE, building: YELLOW },
};

type Box = readonly [text: string, colour: string | undefined];

/** The last build, the state, and the step. With `now`, the state has the ETA. */
function boxesOf({ last, state, running }: BuilderRow, now: number | null): Box[] {
  const { step = null, expectedAt = null } = running[0] ?? {};
  const eta =
    now !== null && expectedAt !== null && expectedAt > now
      ? `, ETA ${duration(expectedAt - now).replace(/\.\d/, '')}`
      : '';
  return [
    last ? [`#${last.number} ${last.summary}`, COLOURS[last.result]] : ['?', undefined],
    [state + eta, COLOURS[state]],
    step === null ? ['idle', WHITE] : [step, YELLOW],
  ];
}

/** For a pipe. */
export const plainLine = (row: BuilderRow): string =>
  `${row.builder}: ${boxesOf(row, null)
    .map(([text]) => text)
    .join(' | ')}`;

/** A column for each builder, in as many bands as the width calls for. */
export function drawBoxes(rows: readonly BuilderRow[], columns: number, now: number, colourful: boolean): string[] {
  const across = Math.max(1, Math.floor(columns / (BOX_WIDTH + 1)));
  const lines: string[] = [];
  for (let first = 0; first < rows.length; first += across) {
    const band = rows.slice(first, first + across).map((row): Box[] => [[row.builder, '1'], ...boxesOf(row, now)]);
    for (const line of [0, 1, 2, 3]) {
      lines.push(band.map((boxes, i) => paint(boxes[line] ?? ['', undefined], i, colourful)).join(''));
    }
    lines.push('');
  }
  return lines;
}

/** Each box moves to its own column, so wide characters in one cannot push the next aside. */
function paint([text, colour]: Box, column: number, colourful: boolean): string {
  const characters = [...printable(text)];
  const fitting =
    characters.length > BOX_WIDTH - 2 ? `${characters.slice(0, BOX_WIDTH - 3).join('')}…` : characters.join('');
  return `\x1b[${column * (BOX_WIDTH + 1) + 1}G\x1b[${(colourful && colour) || 0}m${` ${fitting}`.padEnd(BOX_WIDTH)}\x1b[0m`;
}
