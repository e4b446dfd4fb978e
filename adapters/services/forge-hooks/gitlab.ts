import * as t from 'io-ts';
import { Count, list } from '../../../events/decode.js';
import {
  Commit,
  type Forge,
  Hash,
  type Ignored,
  isCommit,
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

const Project = t.type({ git_http_url: t.string, default_branch: perhaps(t.string) });

const PushEvent = t.type({
  ref: t.string,
  before: perhaps(Hash),
  after: Hash,
  /** Unlike `after`, it is a commit even for an annotated tag. */
  checkout_sha: perhaps(Hash),
  commits: list(Commit),
  total_commits_count: Count,
  user_username: perhaps(t.string),
  project: Project,
});

const MergeAction = t.type({
  object_attributes: t.type({ action: perhaps(t.string), state: t.string, oldrev: perhaps(t.string) }),
});

const MergeEvent = t.type({
  user: t.type({ username: t.string }),
  object_attributes: t.type({
    iid: Count,
    title: t.string,
    url: t.string,
    updated_at: Time,
    source_branch: perhaps(t.string),
    target_branch: t.string,
    source_project_id: perhaps(Count),
    target_project_id: Count,
    target: Project,
    last_commit: t.type({ id: Hash }),
  }),
});

function readPush(post: Post): Push {
  const { ref, commits, project, ...event } = payloadOf(post, PushEvent);
  const tip = isCommit(event.after) ? (event.checkout_sha ?? event.after) : event.after;
  return {
    kind: 'push',
    ...{ repository: project.git_http_url, ref, tip, commits, pusher: event.user_username ?? '' },
    ...{
      before: event.before ?? null,
      movedAtMs: null,
      isForced: false,
      defaultBranch: project.default_branch ?? null,
    },
    tipCommit: commits.find(({ id }) => id === tip) ?? null,
    isCut: commits.length < event.total_commits_count,
  };
}

function readMerge(post: Post): Pull | Ignored {
  const { action, state, oldrev } = payloadOf(post, MergeAction).object_attributes;
  // A new title or label is an update too, but has no `oldrev`.
  const bringsCommits =
    action === 'open' || action === 'reopen' || (action === 'update' && oldrev && state === 'opened');
  if (!bringsCommits) return NO_NEW_COMMITS;
  const { user, object_attributes: merge } = payloadOf(post, MergeEvent);
  const { iid: number, title, url } = merge;
  return {
    kind: 'pull',
    ...{ repository: merge.target.git_http_url, ref: `refs/merge-requests/${number}/head`, head: merge.last_commit.id },
    ...{ before: oldrev ?? null, movedAtMs: millisecondsOf(merge.updated_at) },
    ...{ number, title, url, who: user.username },
    ...{ sourceBranch: merge.source_branch ?? '', targetBranch: merge.target_branch },
    isFromFork: merge.source_project_id !== merge.target_project_id,
  };
}

export const gitlab: Forge = {
  proofHeader: 'X-Gitlab-Token',
  proofOf: (_, secret) => secret,
  read(post) {
    const { object_kind: kind } = payloadOf(post, t.type({ object_kind: perhaps(t.string) }));
    if (kind === 'push' || kind === 'tag_push') return readPush(post);
    return kind === 'merge_request' ? readMerge(post) : OTHER_EVENT;
  },
};
