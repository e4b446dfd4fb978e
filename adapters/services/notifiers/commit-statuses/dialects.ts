// How each forge's API spells a commit status.
import type { ForgeTarget } from '../../../../events/config/notifiers.js';
import type { Result } from '../../../../events/results.js';
import { clipped } from '../common/notice.js';

export interface CommitStatus {
  /** A path that `repositoryOn` gave. */
  readonly repository: string;
  /** A whole hash. */
  readonly commit: string;
  readonly branch: string | null;
  /** Where a commit has a status for each branch or tag, as on GitLab, the one that is meant. */
  readonly ref: string | null;
  readonly builder: string;
  readonly stage: Result | 'running';
  /** False if this is the first word on its requests. */
  readonly isFollowUp: boolean;
  readonly description: string;
  readonly url: string | null;
}

export interface StatusRequest {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly fields: Readonly<Record<string, string | undefined>>;
}

type States = Readonly<Record<CommitStatus['stage'], string>>;

const PASSED = { success: 'success', warnings: 'success', skipped: 'success' };

/** Gitea has these too. Its own `warning` is not a pass, as a build's `warnings` is. */
const GITHUB_STATES: States = {
  ...PASSED,
  ...{ running: 'pending', retry: 'pending', failure: 'failure', exception: 'error', cancelled: 'error' },
};

const GITLAB_STATES: States = {
  ...PASSED,
  ...{ running: 'running', retry: 'running', failure: 'failed', exception: 'failed', cancelled: 'canceled' },
};

const GITHUB_DESCRIPTION_BYTES = 140;
export const FIELD_BYTES = 255;

/** GitHub refuses characters of four bytes. Their numbers keep two builders' names apart. */
const plain = (text: string): string =>
  text
    .replace(/[\u{10000}-\u{10ffff}]/gu, (wide) => `U+${wide.codePointAt(0)?.toString(16).toUpperCase() ?? ''}`)
    .replace(/\p{Cc}+/gu, ' ');

export const contextOf = ({ builder }: CommitStatus): string => plain(`buildbot/${builder}`);

export function gitlabListingUrl({ apiUrl }: ForgeTarget, status: CommitStatus, query: Record<string, string>): URL {
  const path = `projects/${encodeURIComponent(status.repository)}/repository/commits/${status.commit}/statuses`;
  return new URL(`${apiUrl}/${path}?${new URLSearchParams(query).toString()}`);
}

export function requestFor({ type, apiUrl, token }: ForgeTarget, status: CommitStatus): StatusRequest {
  const { repository, commit, stage, url } = status;
  const context = contextOf(status);
  const limit = type === 'githubStatus' ? GITHUB_DESCRIPTION_BYTES : FIELD_BYTES;
  const description = clipped(plain(status.description), limit);
  if (type === 'gitlabStatus') {
    const link = url !== null && url.length <= FIELD_BYTES ? url : undefined;
    return {
      url: new URL(`${apiUrl}/projects/${encodeURIComponent(repository)}/statuses/${commit}`),
      headers: { 'PRIVATE-TOKEN': token },
      fields: { state: GITLAB_STATES[stage], name: context, description, target_url: link },
    };
  }
  return {
    url: new URL(`${apiUrl}/repos/${repository}/statuses/${commit}`),
    headers:
      type === 'githubStatus'
        ? { Authorization: `Bearer ${token}`, Accept: 'application/vnd.github+json' }
        : { Authorization: `token ${token}` },
    fields: { state: GITHUB_STATES[stage], context, description, target_url: url ?? undefined },
  };
}
