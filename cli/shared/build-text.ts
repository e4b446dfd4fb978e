// How builds and their logs look in a terminal.
import type { LogPiece } from '../../adapters/client/build-log.js';
import { buildKey } from '../../events/build-name.js';
import { shorten } from '../../events/decode.js';
import { duration } from '../../events/phrases.js';
import { MAIN_LOG } from '../../events/progress.js';
import { shortRevision } from '../../events/source.js';
import { type BuildRow } from '../../projections/builds.js';
import { localTime, pour, say, sayTable } from './output.js';

const CELL_WIDTH = 60;

const elapsed = ({ startedAt, finishedAt }: Pick<BuildRow, 'startedAt' | 'finishedAt'>): string =>
  finishedAt === null ? '' : duration(finishedAt - startedAt);

export function sayBuilds(builds: readonly BuildRow[]): void {
  if (builds.length === 0) return say('no builds yet');
  sayTable([
    ['BUILDER', 'NUMBER', 'RESULT', 'STARTED', 'TOOK', 'BRANCH', 'REVISION', 'SLAVE', 'BLAME', 'SUBJECT'],
    ...builds.map((build) => [
      build.builder,
      `${build.number}`,
      build.result ?? 'running',
      localTime(build.startedAt),
      elapsed(build),
      build.branch ?? '',
      shortRevision(build.revision),
      build.slave,
      shorten(build.blame.join(', '), CELL_WIDTH),
      shorten(build.subject ?? '', CELL_WIDTH),
    ]),
  ]);
}

/** Prints each step's output between a heading and its result. Gives the build, if all of it was shown. */
export async function pourLog(pieces: AsyncIterable<LogPiece>): Promise<BuildRow | undefined> {
  let midLine = false;
  for await (const piece of pieces) {
    if (piece.kind === 'output') {
      await pour(piece.bytes);
      if (piece.bytes.length > 0) midLine = piece.bytes.at(-1) !== 0x0a;
      continue;
    }
    if (midLine) await pour('\n');
    midLine = false;
    if (piece.kind === 'verdict') {
      const { build } = piece;
      say(`=== ${buildKey(build)}: ${build.result === null ? 'running' : `${build.summary} in ${elapsed(build)}`}`);
      return build;
    }
    const { name, description, result, summary } = piece.step;
    if (piece.kind === 'begin') say(`==> ${name}: ${description}`);
    else say(`<== ${name}: ${result === null ? 'running' : `${result} (${summary}) in ${elapsed(piece.step)}`}`);
    const others = piece.kind === 'end' ? piece.step.logs.filter((log) => log.name !== MAIN_LOG) : [];
    if (others.length > 0) say(`    other logs, for --log: ${others.map((log) => log.name).join(', ')}`);
  }
  return undefined;
}
