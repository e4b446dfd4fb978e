// Buildbot's try job file: a run of netstrings, of which the first is the version.
import { isUtf8 } from 'node:buffer';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson, list, nullable } from '../../../events/decode.js';
import { Properties } from '../../../events/properties.js';
import type { Job } from './job.js';

const text = nullable(t.string);

const JsonJob = t.intersection([
  t.type({ jobid: t.string, patch_level: Count }),
  t.partial({
    branch: text,
    baserev: t.union([t.string, t.number, t.null]),
    patch_body: text,
    patch_body_base64: text,
    repository: text,
    project: text,
    who: text,
    comment: text,
    builderNames: nullable(list(t.string)),
    properties: nullable(Properties),
  }),
]);

/** How many of repository, project, who and comment each of the older versions has before the builders. */
const EXTRA_FIELDS = new Map([
  ['1', 0],
  ['2', 2],
  ['3', 3],
  ['4', 4],
]);

/** Above this, escapes could make version 5 several times the size of the patch. */
const PLAIN_PATCH_BYTES = 1_000_000;

/** A job file for a patch of this size is never larger. */
export const maxFileBytes = (maxPatchBytes: number): number => 2 * maxPatchBytes + 8 * PLAIN_PATCH_BYTES;

export function parseJobFile(file: Buffer): E.Either<string, Job> {
  const netstrings = splitNetstrings(file);
  if (E.isLeft(netstrings)) return netstrings;
  const [first, ...fields] = netstrings.right;
  if (!first) return E.left('it is empty');
  const version = first.subarray(0, 20).toString();
  if (version === '5' || version === '6') {
    return parseJson(fields, version === '6' ? 'patch_body_base64' : 'patch_body');
  }
  const extras = EXTRA_FIELDS.get(version);
  return extras === undefined ? E.left(`its version is "${version}", not one of 1 to 6`) : parseFields(fields, extras);
}

function splitNetstrings(file: Buffer): E.Either<string, Buffer[]> {
  const netstrings: Buffer[] = [];
  // An editor may have added a line end.
  for (let at = 0; !/^\s*$/.test(file.toString('latin1', at, at + 16));) {
    const length = /^(\d{1,12}):/.exec(file.toString('latin1', at, at + 16));
    if (!length) return E.left(`there is no length at byte ${at}`);
    const start = at + length[0].length;
    const end = start + Number(length[1]);
    if (end >= file.length) return E.left(`it ends inside the field that starts at byte ${at}`);
    if (file[end] !== 0x2c) return E.left(`the field that starts at byte ${at} does not end in a comma`);
    netstrings.push(file.subarray(start, end));
    at = end + 1;
  }
  return E.right(netstrings);
}

function parseFields([jobId, branch, revision, level, body, ...rest]: Buffer[], extras: number): E.Either<string, Job> {
  if (!body || rest.length < extras) return E.left('it has too few fields for its version');
  if (!/^\d{1,3}$/.test(String(level))) return E.left('its patch level is not a number');
  const [repository = '', project = '', who = '', comment = ''] = rest.slice(0, extras).map(String);
  return E.right({
    jobId: String(jobId),
    branch: String(branch) || null,
    revision: String(revision) || null,
    patch: { level: Number(String(level)), body },
    ...{ repository, project, who, comment },
    builders: rest.slice(extras).map(String),
    properties: {},
  });
}

function parseJson([json, ...more]: Buffer[], bodyKey: 'patch_body' | 'patch_body_base64'): E.Either<string, Job> {
  if (!json || more.length > 0) return E.left('its version must be followed by one field');
  return E.flatMap(decodeJson(JsonJob, json.toString()), (job) => {
    const written = job[bodyKey];
    if (written === undefined) return E.left(`it has no ${bodyKey}`);
    // Node would skip what is not base64, and the build would test something else.
    if (bodyKey === 'patch_body_base64' && /[^\sA-Za-z\d+/=]/.test(written ?? '')) {
      return E.left(`its ${bodyKey} is not base64`);
    }
    return E.right({
      jobId: job.jobid,
      branch: job.branch || null,
      revision: String(job.baserev ?? '') || null,
      patch: { level: job.patch_level, body: Buffer.from(written ?? '', bodyKey === 'patch_body' ? 'utf8' : 'base64') },
      repository: job.repository ?? '',
      project: job.project ?? '',
      who: job.who ?? '',
      comment: job.comment ?? '',
      builders: job.builderNames ?? [],
      properties: job.properties ?? {},
    });
  });
}

export function formatJobFile({ jobId, branch, revision, patch, builders, ...about }: Job): Buffer {
  const isPlain = patch.body.length <= PLAIN_PATCH_BYTES && isUtf8(patch.body);
  const json = JSON.stringify({
    jobid: jobId,
    branch: branch ?? '',
    baserev: revision ?? '',
    patch_level: patch.level,
    ...(isPlain ? { patch_body: patch.body.toString() } : { patch_body_base64: patch.body.toString('base64') }),
    ...about,
    builderNames: builders,
  });
  return Buffer.from(`1:${isPlain ? 5 : 6},${Buffer.byteLength(json)}:${json},`);
}
