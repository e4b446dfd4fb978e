// From an HTTP request to the master's input.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { parse } from 'node:querystring';
import type { ForgeDelivery } from '../../../actors/master/rules/changes.js';
import type { ForgeHook } from '../../../events/config/change-sources.js';
import { changesOf } from './changes.js';
import { type Forge, type Ignored, isForm, type Post } from './forge.js';
import { gitea, github } from './github.js';
import { gitlab } from './gitlab.js';

const FORGES: Readonly<Record<ForgeHook['type'], Forge>> = { githubHook: github, gitlabHook: gitlab, giteaHook: gitea };

const sha256 = (bytes: Buffer | string): Buffer => createHash('sha256').update(bytes).digest();

export function postOf(headers: IncomingHttpHeaders, body: Buffer): Post {
  const header = (name: string): string => String(headers[name.toLowerCase()] ?? '');
  let json: string | undefined;
  const unwrap = (text: string): string => (isForm({ header }) ? String(parse(text).payload ?? '') : text);
  return { header, body, payload: () => (json ??= unwrap(body.toString())) };
}

/** Why a post cannot be from the hook's forge, or null. */
export function doubtAbout({ type, secret }: ForgeHook, post: Post): string | null {
  const { proofHeader, proofOf } = FORGES[type];
  // Node reads a header's bytes as Latin-1.
  const given = Buffer.from(post.header(proofHeader), 'latin1');
  if (given.length === 0) return `a ${type} needs ${proofHeader}; give the webhook its secret in the forge`;
  // Digests are of one length, so not even the secret's length shows in the time that this takes.
  if (timingSafeEqual(sha256(given), sha256(proofOf(post, secret)))) return null;
  return `${proofHeader} is wrong; give the webhook in the forge the secret that the ${type} has`;
}

export function deliveryOf(hook: ForgeHook, post: Post, now: number): ForgeDelivery | Ignored {
  const news = FORGES[hook.type].read(post);
  const changes = news.kind === 'ignored' ? news : changesOf(hook, news, now);
  if (!Array.isArray(changes)) return changes;
  return { type: 'hook.deliver', hook: hook.name, digest: digestOf(hook, post), changes };
}

/**
 * A redelivery is known by its payload: Gitea gives it a new id, and no forge signs the id. GitLab's payload has no
 * time, so there the same push made twice differs only in the key that GitLab keeps for a redelivery.
 */
function digestOf({ type, name }: ForgeHook, post: Post): string {
  const key = type === 'gitlabHook' ? post.header('Idempotency-Key') : '';
  return sha256(`${name}\n${key}\n${post.payload()}`).toString('hex', 0, 16);
}
