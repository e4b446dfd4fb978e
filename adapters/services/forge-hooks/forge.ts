// What the forges have to say, in terms that they share.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson, list, scalar } from '../../../events/decode.js';
import { UserError } from '../../platform/system/user-error.js';

export interface Post {
  /** A header's value, or empty text. */
  readonly header: (name: string) => string;
  readonly body: Buffer;
  /** The body, or the field of its form that has the JSON. */
  readonly payload: () => string;
}

export interface Forge {
  /** The header that proves who sent a post. */
  readonly proofHeader: string;
  /** What that header must hold. */
  readonly proofOf: (post: Post, secret: string) => string;
  readonly read: (post: Post) => Push | Pull | Ignored;
}

/** Forges differ, also from one version to the next, in whether they leave a field out or make it null. */
export const perhaps = <C extends t.Mixed>(codec: C): t.UnionC<[C, t.NullC, t.UndefinedC]> =>
  t.union([codec, t.null, t.undefined]);

export const Hash = scalar(
  "a commit's hash",
  (value): value is string => typeof value === 'string' && /^([\da-f]{40}|[\da-f]{64})$/.test(value),
);

/** A forge writes zeros where a ref does not exist. */
export const isCommit = (hash: string | null): hash is string => /[^0]/.test(hash ?? '');

/** Forges give a time as text, or as seconds since 1970. */
export const Time = perhaps(t.union([t.string, t.number]));

export function millisecondsOf(time: t.TypeOf<typeof Time>): number | null {
  const ms = typeof time === 'number' ? time * 1000 : Date.parse(time ?? '');
  return Count.is(ms) ? ms : null;
}

const Files = perhaps(list(t.string));

export const Commit = t.type({
  id: Hash,
  message: t.string,
  timestamp: perhaps(t.string),
  url: perhaps(t.string),
  author: perhaps(t.type({ name: perhaps(t.string), email: perhaps(t.string) })),
  added: Files,
  modified: Files,
  removed: Files,
});
export type Commit = t.TypeOf<typeof Commit>;

/** What a forge tells of how a ref has moved. */
interface Moved {
  /** Where the ref stood before, or zeros if it is new. */
  readonly before: string | null;
  /** By the forge's clock. */
  readonly movedAtMs: number | null;
}

export interface Push extends Moved {
  readonly kind: 'push';
  readonly repository: string;
  readonly ref: string;
  /** The commit that the ref now leads to, or zeros if it was deleted. */
  readonly tip: string;
  readonly tipCommit: Commit | null;
  readonly commits: readonly Commit[];
  /** Whether the forge has left commits out. */
  readonly isCut: boolean;
  /** Only GitHub tells. */
  readonly isForced: boolean;
  readonly defaultBranch: string | null;
  readonly pusher: string;
}

/** A pull or merge request that is new, or has new commits. */
export interface Pull extends Moved {
  readonly kind: 'pull';
  /** The repository that it asks to get into, which has its head under `ref`. */
  readonly repository: string;
  readonly ref: string;
  readonly head: string;
  readonly number: number;
  readonly sourceBranch: string;
  readonly targetBranch: string;
  readonly isFromFork: boolean;
  readonly who: string;
  readonly title: string;
  readonly url: string;
}

export interface Ignored {
  readonly kind: 'ignored';
  readonly why: string;
}

export const ignored = (why: string): Ignored => ({ kind: 'ignored', why });
export const OTHER_EVENT = ignored('it is neither a push nor a pull request');
export const NO_NEW_COMMITS = ignored('the pull request has nothing new to build');

export function payloadOf<A>(post: Post, codec: t.Decoder<unknown, A>): A {
  const decoded = decodeJson(codec, post.payload());
  if (E.isLeft(decoded)) throw new UserError(`the payload is not as this forge sends it: ${decoded.left}`);
  return decoded.right;
}

export const isForm = ({ header }: Pick<Post, 'header'>): boolean =>
  /^application\/x-www-form-urlencoded/i.test(header('Content-Type'));
