import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import * as t from 'io-ts';
import type { Blob } from '../../../events/blob.js';
import { buildKey } from '../../../events/build-name.js';
import { MAIN_LOG } from '../../../events/progress.js';
import type { Kept } from '../../../events/removal.js';
import { bisections } from '../../../projections/bisections.js';
import { builders } from '../../../projections/builders.js';
import { artifactsOf, type BuildRow, builds, removalNotice } from '../../../projections/builds.js';
import { changes } from '../../../projections/changes.js';
import type { Projection } from '../../../projections/projection.js';
import { blobKey, keptPatches, PATCH_REMOVED } from '../../../projections/storage-usage.js';
import { tries } from '../../../projections/tries.js';
import { fetchBlob } from '../../client/blobs.js';
import { readStatus, UnknownBranch } from '../../client/branch-status.js';
import { type LogPiece, readBuildLog } from '../../client/build-log.js';
import { type Ask, Reader } from '../../client/reader.js';
import { readTestHistory, USUAL_BUILDS } from '../../client/test-history.js';
import { API } from '../../client/web-api.js';
import { builderIn, buildIn, countIn, found, HttpError, numberIn, textIn } from './http.js';
import { allowOnly, pageOf } from './lists.js';

const BUILD_FILTERS = ['branch', 'revision', 'result', 'slave'];
/** The master reads each one's list of tests. */
const MOST_TESTED_BUILDS = 100;
const TEXT = 'text/plain; charset=utf-8';
export const BUILD_PATH = `${API}/builders/:builder/builds/:number`;

/** Everything that can be read. `askFor` gives the farm that a request is about. */
export function addReadRoutes(server: FastifyInstance, askFor: (request: FastifyRequest) => Ask): void {
  const get = (
    path: string,
    respond: (farm: Reader, request: FastifyRequest, reply: FastifyReply) => Promise<unknown>,
  ): void => {
    server.get(path, (request, reply) => {
      const ask = askFor(request);
      // A log is followed for as long as someone is there to read it.
      const farm = new Reader((query) =>
        reply.raw.destroyed ? Promise.reject(new Error('the reader has gone')) : ask(query),
      );
      return respond(farm, request, reply);
    });
  };
  const addView = (path: string, view: Projection<unknown>, noun: string, filters: readonly string[] = []): void => {
    get(path, (farm, request) => pageOf(farm, view, null, request, filters));
    get(`${path}/:key`, async (farm, request) => {
      const key = textIn(request, 'key') ?? '';
      return found(await farm.get(view, key), `${noun} ${key}`);
    });
  };

  addView(`${API}/builders`, builders, 'builder');
  addView(`${API}/changes`, changes, 'change', ['branch', 'project']);
  addView(`${API}/tries`, tries, 'try job');
  get(`${API}/builds`, (farm, request) =>
    pageOf(farm, builds, textIn(request, 'builder') ?? null, request, ['builder', ...BUILD_FILTERS]),
  );
  get(`${API}/builders/:builder/builds`, (farm, request) =>
    pageOf(farm, builds, builderIn(request), request, BUILD_FILTERS),
  );
  get(`${API}/builders/:builder/forms`, (farm, request) =>
    farm.ask({ type: 'forms.read', builder: builderIn(request) }, t.unknown),
  );
  get(`${API}/status`, (farm, request) => {
    allowOnly(request, ['branch']);
    return readStatus(farm, textIn(request, 'branch') || null).catch((error: unknown) => {
      throw error instanceof UnknownBranch ? new HttpError(404, error.message) : error;
    });
  });
  get(`${API}/builders/:builder/tests`, async (farm, request) => {
    allowOnly(request, ['branch', 'builds']);
    const builder = builderIn(request);
    const count = Math.min(countIn(request, 'builds') ?? USUAL_BUILDS, MOST_TESTED_BUILDS);
    const rows = await readTestHistory(farm, { builder, branch: textIn(request, 'branch'), builds: count });
    if (rows.length === 0) found(await farm.get(builders, builder), `builder ${builder}`);
    return { rows };
  });
  get(`${BUILD_PATH}/bisection`, async (farm, request) => {
    const key = buildKey(buildIn(request));
    return found(await farm.get(bisections, key), `bisection of ${key}`);
  });
  for (const name of ['queue', 'slaves'] as const) {
    get(`${API}/${name}`, (farm, request) => {
      allowOnly(request, []);
      return farm.ask({ type: `${name}.read` }, t.unknown);
    });
  }
  get(BUILD_PATH, buildOf);
  get(`${BUILD_PATH}/steps/:step/logs/:log`, sendLog);
  get(`${BUILD_PATH}/artifacts/*`, async (farm, request, reply) => {
    const name = textIn(request, '*');
    const { blob } = found(
      artifactsOf(keeping(await buildOf(farm, request), 'artifacts')).find((artifact) => artifact.name === name),
      `artifact ${name}`,
    );
    // Shown in place, a build's HTML would run with the viewer's login.
    return sendBlob(farm, blob, reply.type('application/octet-stream').header('Content-Disposition', 'attachment'));
  });
  get(`${API}/tries/:number/patch`, async (farm, request, reply) => {
    const job = await farm.get(tries, `${numberIn(request)}`);
    const { blob } = found(job?.source?.patch, 'such patch');
    if (!(await farm.get(keptPatches, blobKey(blob)))) throw new HttpError(410, PATCH_REMOVED);
    return sendBlob(farm, blob, reply.type(TEXT));
  });
}

async function buildOf(farm: Reader, request: FastifyRequest): Promise<BuildRow> {
  const key = buildKey(buildIn(request));
  return found(await farm.get(builds, key), `build ${key}`);
}

function keeping(build: BuildRow, kind: Kept): BuildRow {
  const notice = removalNotice(build, kind);
  if (notice) throw new HttpError(410, notice);
  return build;
}

/** Bytes are read only as fast as the viewer takes them. */
export const streamOf = (chunks: AsyncIterable<Buffer | string>): Readable =>
  Readable.from(chunks, { objectMode: false });

const sendBlob = (farm: Reader, blob: Blob, reply: FastifyReply): FastifyReply =>
  reply.send(streamOf(fetchBlob(farm, blob, (attempt) => attempt())));

async function sendLog(farm: Reader, request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
  allowOnly(request, ['offset', 'follow']);
  const build = keeping(await buildOf(farm, request), 'logs');
  const step = found(build.steps[countIn(request, 'step') ?? 0], 'such step');
  const log = textIn(request, 'log') ?? MAIN_LOG;
  if (log !== MAIN_LOG && step.result !== null) {
    found(
      step.logs.find(({ name }) => name === log),
      `log ${log}`,
    );
  }
  const pieces = readBuildLog(farm, {
    ...buildIn(request),
    step: step.name,
    log,
    follow: textIn(request, 'follow') === '1',
  });
  return reply
    .type(TEXT)
    .header('X-Accel-Buffering', 'no')
    .send(streamOf(outputFrom(pieces, countIn(request, 'offset') ?? 0)));
}

async function* outputFrom(pieces: AsyncIterable<LogPiece>, offset: number): AsyncIterable<Buffer> {
  let position = 0;
  for await (const piece of pieces) {
    if (piece.kind !== 'output') continue;
    const fresh = piece.bytes.subarray(Math.max(0, offset - position));
    position += piece.bytes.length;
    if (fresh.length > 0) yield fresh;
  }
}
