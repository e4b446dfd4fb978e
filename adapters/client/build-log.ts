import { buildKey } from '../../events/build-name.js';
import { MAIN_LOG } from '../../events/progress.js';
import { LogPage } from '../../events/queries.js';
import type { Kept } from '../../events/removal.js';
import { type BuildRow, builds, removalNotice, type StepRow } from '../../projections/builds.js';
import { UserError } from '../platform/system/user-error.js';
import { LogAssembler } from '../store/logs/log-chunk.js';
import { persist } from '../store/nats/retry.js';
import type { Reader } from './reader.js';

export interface LogRequest {
  readonly builder: string;
  readonly number: number;
  readonly step?: string;
  readonly log?: string;
  /** Go on until the build has ended, waiting out any restart of the master. */
  readonly follow?: boolean;
}

export type LogPiece =
  | { readonly kind: 'begin' | 'end'; readonly step: StepRow }
  | { readonly kind: 'output'; readonly bytes: Buffer }
  | { readonly kind: 'verdict'; readonly build: BuildRow };

export async function readBuild(
  client: Reader,
  { builder, number }: { builder: string; number: number },
): Promise<BuildRow> {
  const row = await client.get(builds, buildKey({ builder, number }));
  if (row) return row;
  throw new UserError(`there is no build ${number} of "${builder}"; "buildbot builds" lists those that there are`);
}

export function requireKept(build: BuildRow, kind: Kept): BuildRow {
  const notice = removalNotice(build, kind);
  if (notice) throw new UserError(notice);
  return build;
}

/** A build's steps with their output, in order. */
export async function* readBuildLog(client: Reader, request: LogRequest): AsyncIterable<LogPiece> {
  const { builder, number, log = MAIN_LOG, follow = false } = request;
  const patienceMs = follow ? Infinity : 0;
  const look = (): Promise<BuildRow> => persist(() => readBuild(client, request), patienceMs);
  const readPage = (step: number, after: number): Promise<LogPage> =>
    persist(
      () => client.ask({ type: 'log.read', builder, number, step, log, after, wait: follow }, LogPage),
      patienceMs,
    );

  let build = requireKept(await look(), 'logs');
  let found = false;
  for (let index = 0; ; index++) {
    while (follow && !build.steps[index] && build.result === null) {
      // Reading the log of a step that has not begun is a way to wait for news of the build.
      await readPage(index, 0);
      build = await look();
    }
    const step = build.steps[index];
    if (!step) break;
    if (request.step !== undefined && request.step !== step.name) continue;

    if (log !== MAIN_LOG && step.result !== null && !step.logs.some(({ name }) => name === log)) continue;
    found = true;
    yield { kind: 'begin', step };
    const assembler = new LogAssembler();
    for (let page = await readPage(index, 0); ; page = await readPage(index, page.after)) {
      for (const chunk of page.chunks) yield { kind: 'output', bytes: assembler.take(Buffer.from(chunk, 'base64')) };
      if (page.chunks.length === 0 && (page.ended || !follow)) break;
    }
    if (follow) build = await look();
    const ended = build.steps[index] ?? step;
    const expected = ended.logs.find(({ name }) => name === log)?.bytes ?? 0;
    if (assembler.length < expected) {
      requireKept(await look(), 'logs');
      throw new UserError(`only ${assembler.length} of the ${expected} bytes that "${ended.name}" wrote are stored`);
    }
    yield { kind: 'end', step: ended };
    if (request.step !== undefined) return;
  }
  if (log !== MAIN_LOG && !found) {
    throw new UserError(`there is no log "${log}" there; "buildbot log" names each step's logs`);
  }
  if (request.step !== undefined) {
    const names = build.steps.map(({ name }) => name).join(', ') || 'none yet';
    throw new UserError(`build ${buildKey(build)} has no step "${request.step}"; its steps are: ${names}`);
  }
  yield { kind: 'verdict', build };
}
