// GitHub, and Gitea, whose payloads follow GitHub's.
import { createHmac } from 'node:crypto';
import * as t from 'io-ts';
import { Count, list } from '../../../events/decode.js';
import {
  Commit,
  type Forge,
  Hash,
  type Ignored,
  isCommit,
  isForm,
  millisecondsOf,
  NO_NEW_COMMITS,
  OTHER_EVENT,
  payloadOf,
  perhaps,
  type Post,
  type Pull,
  type Push,
  Time,
} from './forge.js';

/** GitHub lists no more, and does not say how many there were. */
const MOST_COMMITS = 2048;
const BRINGS_COMMITS = ['opened', 'reopened', 'synchronize', 'synchronized'];

const Repository = t.type({ id: Count, clone_url: t.string, default_branch: perhaps(t.string), pushed_at: Time });
const Account = perhaps(t.type({ login: t.string }));

const PushEvent = t.type({
  ref: t.string,
  before: perhaps(Hash),
  after: Hash,
  forced: perhaps(t.boolean),
  commits: perhaps(list(Commit)),
  total_commits: perhaps(Count),
  head_commit: perhaps(Commit),
  repository: Repository,
  sender: Account,
});

const PullEvent = t.type({
  before: perhaps(t.string),
  repository: Repository,
  pull_request: t.type({
    number: Count,
    title: t.string,
    html_url: t.string,
    updated_at: Time,
    user: Account,
    head: t.type({ ref: t.string, label: t.string, sha: Hash, repo: perhaps(t.type({ id: Count })) }),
    base: t.type({ ref: t.string }),
  }),
});

function readPush(post: Post): Push {
  const { ref, after, repository, sender, ...event } = payloadOf(post, PushEvent);
  const commits = event.commits ?? [];
  // For an annotated tag, `after` is the tag's own object.
  const tagged = ref.startsWith('refs/tags/') && isCommit(after) ? event.head_commit?.id : null;
  const tip = tagged ?? after;
  return {
    kind: 'push',
    ...{ repository: repository.clone_url, ref, tip, commits, pusher: sender?.login ?? '' },
    defaultBranch: repository.default_branch ?? null,
    // Gitea has no `pushed_at`, and its `updated_at` may be that of an earlier push.
    ...{
      before: event.before ?? null,
      movedAtMs: millisecondsOf(repository.pushed_at),
      isForced: event.forced ?? false,
    },
    tipCommit: [...commits, event.head_commit].find((commit) => commit?.id === tip) ?? null,
    isCut: commits.length >= MOST_COMMITS || commits.length < (event.total_commits ?? 0),
  };
}

function readPull(post: Post): Pull | Ignored {
  if (!BRINGS_COMMITS.includes(payloadOf(post, t.type({ action: t.string })).action)) return NO_NEW_COMMITS;
  const { before, repository, pull_request: pull } = payloadOf(post, PullEvent);
  const { number, title, head } = pull;
  return {
    kind: 'pull',
    ...{ repository: repository.clone_url, ref: `refs/pull/${number}/head`, head: head.sha, number, title },
    ...{ before: before ?? null, movedAtMs: millisecondsOf(pull.updated_at) },
    ...{ sourceBranch: head.ref, targetBranch: pull.base.ref, who: pull.user?.login ?? '', url: pull.html_url },
    // By Gitea's AGit flow, one who may only read opens a pull request with no fork. Its head is then no branch.
    isFromFork: head.repo?.id !== repository.id || head.label === '' || head.ref.startsWith('refs/'),
  };
}

const readerOf =
  (eventHeader: string): Forge['read'] =>
  (post) => {
    const event = post.header(eventHeader);
    if (event === 'push') return readPush(post);
    return event === 'pull_request' || event === 'pull_request_sync' ? readPull(post) : OTHER_EVENT;
  };

const hmac = (secret: string, signed: Buffer | string): string =>
  createHmac('sha256', secret).update(signed).digest('hex');

export const github: Forge = {
  proofHeader: 'X-Hub-Signature-256',
  proofOf: ({ body }, secret) => `sha256=${hmac(secret, body)}`,
  read: readerOf('X-GitHub-Event'),
};

export const gitea: Forge = {
  proofHeader: 'X-Gitea-Signature',
  // Gitea signs the JSON before it puts it into a form.
  proofOf: (post, secret) => hmac(secret, isForm(post) ? post.payload() : post.body),
  read: readerOf('X-Gitea-Event'),
};
