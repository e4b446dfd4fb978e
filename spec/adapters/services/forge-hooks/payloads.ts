// Each forge as a sender of webhooks. Commits are given oldest first.
import { createHmac, randomUUID } from 'node:crypto';

export const CLONE_URL = 'https://forge.example.org/team/hello.git';
export const ZEROS = '0'.repeat(40);
export const hash = (n: number) => n.toString(16).padStart(40, 'a');

export const commit = (id: string, more = {}) => ({
  ...{ id, message: 'Fix naïve 100% + more\n', timestamp: '2024-05-01T12:00:00+02:00', url: `https://forge/${id}` },
  ...{ author: { name: 'Zoë', email: 'zoe@example.org' }, added: ['a b'], modified: ['c'], removed: ['d'] },
  ...more,
});

const hmac = (secret, text) => createHmac('sha256', secret).update(text).digest('hex');

function encoded(payload, form) {
  const json = JSON.stringify(payload, null, 1);
  const type = form ? 'application/x-www-form-urlencoded' : 'application/json';
  return { json, type, body: form ? `${new URLSearchParams({ payload: json })}` : json };
}

const repository = { id: 1, clone_url: CLONE_URL, default_branch: 'main' };
const sender = { login: 'pat' };

const pullRequest = (action, sha, number, head) => ({
  ...{ event: 'pull_request', action, repository },
  pull_request: {
    ...{ number, title: 'Please', html_url: 'https://forge/pull', user: sender, base: { ref: 'main' } },
    updated_at: '2024-05-02T10:00:00Z',
    head: { ref: 'topic', label: 'topic', sha, repo: { id: 1 }, ...head },
  },
});

const likeGithub = (synchronize) => ({
  pullRef: (number) => `refs/pull/${number}/head`,
  pull: (sha, { number = 7, fork = false, action = 'open', head = {} } = {}) =>
    pullRequest({ open: 'opened', push: synchronize, edit: 'edited', close: 'closed' }[action], sha, number, {
      ...(fork && { repo: { id: 2 } }),
      ...head,
    }),
  tag: (ref, id) => ({
    event: 'push',
    ref,
    after: hash(999),
    commits: [],
    head_commit: commit(id),
    repository,
    sender,
  }),
  other: { event: 'ping', zen: 'Hello' },
});

export const github = {
  ...likeGithub('synchronize'),
  push: (ref, after, commits) => ({
    ...{ event: 'push', ref, after, commits, repository, sender },
    head_commit: commits.at(-1) ?? null,
  }),
  request({ event, ...payload }, secret, { form = false } = {}) {
    const { type, body } = encoded(payload, form);
    const signature = `sha256=${hmac(secret, body)}`;
    return { body, headers: { 'content-type': type, 'x-github-event': event, 'x-hub-signature-256': signature } };
  },
};

export const gitea = {
  ...likeGithub('synchronized'),
  push: (ref, after, commits) => ({
    ...github.push(ref, after, commits),
    commits: commits.toReversed().slice(0, 5),
    total_commits: commits.length,
  }),
  request({ event, ...payload }, secret, { form = false } = {}) {
    const { type, body, json } = encoded(payload, form);
    const own = { 'x-gitea-event': event, 'x-gitea-delivery': randomUUID(), 'x-gitea-signature': hmac(secret, json) };
    return { body, headers: { 'content-type': type, ...own } };
  },
};

const project = { git_http_url: CLONE_URL, default_branch: 'main' };

export const gitlab = {
  pullRef: (number) => `refs/merge-requests/${number}/head`,
  push: (ref, after, commits) => ({
    ...{ object_kind: 'push', ref, after, checkout_sha: after === ZEROS ? null : after, project, user_username: 'pat' },
    ...{ commits: commits.slice(-20), total_commits_count: commits.length },
  }),
  tag: (ref, id) => ({ ...gitlab.push(ref, id, [commit(id)]), object_kind: 'tag_push', after: hash(999) }),
  pull: (id, { number = 7, fork = false, action = 'open' } = {}) => ({
    object_kind: 'merge_request',
    user: { username: 'pat' },
    object_attributes: {
      ...{ iid: number, title: 'Please', url: 'https://forge/pull', target_branch: 'main', last_commit: { id } },
      ...{ source_branch: 'topic', updated_at: '2024-05-02 10:00:00 UTC' },
      ...{ source_project_id: fork ? 2 : 1, target_project_id: 1, target: project, state: 'opened', action },
      ...{ push: { action: 'update', oldrev: hash(998) }, edit: { action: 'update' } }[action],
    },
  }),
  other: { object_kind: 'note' },
  request: (payload, secret, { key = 'first' } = {}) => ({
    body: JSON.stringify(payload),
    headers: { 'content-type': 'application/json', 'x-gitlab-token': secret, 'idempotency-key': key },
  }),
};
