// Logs, artifacts and patches.
import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Blob } from '../../../events/blob.js';
import { buildKey } from '../../../events/build-name.js';
import { MAIN_LOG } from '../../../events/progress.js';
import type { Kept } from '../../../events/removal.js';
import { artifactsOf, type BuildRow, builds, removalNotice } from '../../../projections/builds.js';
import { blobKey, keptPatches, PATCH_REMOVED } from '../../../projections/storage-usage.js';
import { tries } from '../../../projections/tries.js';
import { fetchBlob } from '../../client/blobs.js';
import { type LogPiece, readBuildLog } from '../../client/build-log.js';
import type { Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import { BUILD_PATH, buildIn, countIn, found, type Get, HttpError, numberIn, textIn } from './http.js';
import { allowOnly } from './lists.js';

const TEXT = 'text/plain; charset=utf-8';

export function addByteRoutes(get: Get): void {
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

export async function buildOf(farm: Reader, request: FastifyRequest): Promise<BuildRow> {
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
