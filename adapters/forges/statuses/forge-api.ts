import { Postponement, Refusal } from '../../../actors/notifier.js';
import type { ForgeTarget } from '../../../events/config/notifiers.js';
import { clipped } from '../../notifiers/notice.js';
import { isPassingFault, postJson } from '../../notifiers/post.js';
import { type Answer, askedPauseMs, isRateLimited, readAnswer } from './answer.js';
import { type CommitStatus, requestFor } from './dialects.js';

/** What GitHub asks for where a limit names no time. */
const UNTIMED_LIMIT_MS = 60_000;
/** Quotas last an hour, and a wild header must not silence the notifier for good. */
const LONGEST_PAUSE_MS = 3_660_000;
/** Gitea can answer 500 for a commit that it does not have, which would hold up every later status. */
const GITEA_ATTEMPTS = 8;

const ADVICE: Readonly<Record<number, string>> = {
  401: 'see that the token is right and has not expired',
  403: 'see that the token may set statuses there',
  404: 'see that apiUrl is right, and that the token can see this repository and commit',
};
const REDIRECT_ADVICE = 'redirects are not followed, so give the present address of the API and of the repository';

/** Sets statuses on one forge, within its rate limits. */
export class ForgeApi {
  private quietUntil = 0;
  /** Both count answers in a row. */
  private limits = 0;
  private internalErrors = 0;

  constructor(private readonly target: ForgeTarget) {}

  /** Rejects with a `Refusal` if there is no point in trying again. */
  async set(status: CommitStatus, signal: AbortSignal): Promise<void> {
    const quietMs = this.quietUntil - performance.now();
    if (quietMs > 0) throw postponement("the token's rate limit is used up", quietMs);
    const answer = await this.post(status, signal);
    const isLimited = isRateLimited(answer);
    this.limits = isLimited ? this.limits + 1 : 0;
    this.internalErrors = answer.status === 500 ? this.internalErrors + 1 : 0;
    const untimedMs = isLimited ? UNTIMED_LIMIT_MS * 2 ** (this.limits - 1) : 0;
    const pauseMs = Math.min(askedPauseMs(answer, Date.now()) ?? untimedMs, LONGEST_PAUSE_MS);
    const isSet = this.isSet(answer);
    if (!isSet && (isLimited || this.mayPass(answer))) {
      throw pauseMs > 0 ? postponement(this.causeOf(answer), pauseMs) : new Error(this.causeOf(answer));
    }
    // This answer may have taken the last of the quota.
    this.quietUntil = performance.now() + pauseMs;
    this.internalErrors = 0;
    if (isSet) return;
    const advice = answer.status < 400 ? REDIRECT_ADVICE : ADVICE[answer.status];
    throw new Refusal(`${status.repository}: ${this.causeOf(answer)}${advice ? `; ${advice}` : ''}`);
  }

  private async post(status: CommitStatus, signal: AbortSignal): Promise<Answer> {
    const { url, headers, fields } = requestFor(this.target, status);
    const send = (body: object): Promise<Answer> =>
      postJson(url, { headers, signal, body: JSON.stringify(body) }, readAnswer);
    const answer = await send(fields);
    // GitLab finds a commit's pipeline or branch by itself, and needs telling only of one that is on no branch.
    const lacksRef = answer.status === 404 && answer.message.includes('References for commit');
    return lacksRef && status.branch
      ? send({ ...fields, ref: status.branch.replace(/^refs\/(heads|tags)\//, '') })
      : answer;
  }

  /** GitLab refuses the state that a status has already. */
  private isSet({ status, message }: Answer): boolean {
    const isRepeat =
      this.target.type === 'gitlabStatus' && status === 400 && message.includes('Cannot transition status');
    return isRepeat || (status >= 200 && status < 300);
  }

  private mayPass({ status }: Answer): boolean {
    const { type } = this.target;
    if (type === 'giteaStatus' && this.internalErrors >= GITEA_ATTEMPTS) return false;
    // GitLab's 409 means that another status of the commit is being written.
    return isPassingFault(status) || (type === 'gitlabStatus' && status === 409);
  }

  private causeOf({ status, message }: Answer): string {
    const words = clipped(message.replaceAll(this.target.token, '***').replace(/\p{Cc}+/gu, ' '), 300);
    return `the forge answered HTTP ${status}${words && ` (${words})`}`;
  }
}

const postponement = (cause: string, waitMs: number): Postponement =>
  new Postponement(`${cause}; waiting ${Math.ceil(waitMs / 1000)} s`, waitMs);
