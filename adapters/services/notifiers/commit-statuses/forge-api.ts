import { Outage, Refusal } from '../../../../actors/notices/failures.js';
import type { ForgeTarget } from '../../../../events/config/notifiers.js';
import { callHttp, isPassingFault } from '../common/http.js';
import { clipped } from '../common/notice.js';
import { type Answer, askedPauseMs, isRateLimited, readAnswer } from './answer.js';
import { type CommitStatus, gitlabListingUrl, requestFor } from './dialects.js';
import { GitlabPipelines } from './gitlab-pipelines.js';

/** What GitHub asks for where a limit names no time. */
const UNTIMED_LIMIT_MS = 60_000;
/** Quotas last an hour, and a wild header must not silence the notifier for good. */
const LONGEST_PAUSE_MS = 3_660_000;

const ADVICE: Readonly<Record<number, string>> = {
  401: 'see that the token is right and has not expired',
  403: 'see that the token may set statuses there, and that its user may write to the repository',
  404: 'see that apiUrl is right, and that the token can see this repository and commit',
};
const GITEA_HINT = ', as Gitea also does for a commit that it lacks';
const REDIRECT_ADVICE = 'redirects are not followed, so give the present address of the API and of the repository';

/** Sets statuses on one forge, within its rate limits. */
export class ForgeApi {
  private quietUntil = 0;
  /** Answers in a row that were rate limits. */
  private limits = 0;
  private readonly pipelines = new GitlabPipelines((answer) => this.mayPass(answer));

  constructor(private readonly target: ForgeTarget) {}

  /** Rejects with a `Refusal` if there is no point in trying again. */
  async set(status: CommitStatus, signal: AbortSignal): Promise<void> {
    const quietMs = this.quietUntil - performance.now();
    if (quietMs > 0) throw postponement("the token's rate limit is used up", quietMs);
    const answer = await this.post(status, signal);
    const isLimited = isRateLimited(answer);
    this.limits = isLimited ? this.limits + 1 : 0;
    const untimedMs = isLimited ? UNTIMED_LIMIT_MS * 2 ** (this.limits - 1) : 0;
    const pauseMs = Math.min(askedPauseMs(answer, Date.now()) ?? untimedMs, LONGEST_PAUSE_MS);
    if (this.mayPass(answer)) {
      if (isLimited || pauseMs > 0) throw postponement(this.causeOf(answer), pauseMs);
      const hint = this.target.type === 'giteaStatus' && answer.status === 500 ? GITEA_HINT : '';
      throw new Error(`${status.commit.slice(0, 12)} in ${status.repository}: ${this.causeOf(answer)}${hint}`);
    }
    // This answer may have taken the last of the quota.
    this.quietUntil = performance.now() + pauseMs;
    if (this.isSet(answer)) return;
    const advice = answer.status < 400 ? REDIRECT_ADVICE : ADVICE[answer.status];
    throw new Refusal(`${status.repository}: ${this.causeOf(answer)}${advice ? `; ${advice}` : ''}`);
  }

  private post(status: CommitStatus, signal: AbortSignal): Promise<Answer> {
    const { url, headers, fields } = requestFor(this.target, status);
    const post = (more: object): Promise<Answer> =>
      callHttp(url, { headers, signal, body: JSON.stringify({ ...fields, ...more }) }, readAnswer);
    const list = (query: Record<string, string>): Promise<Answer> =>
      callHttp(gitlabListingUrl(this.target, status, query), { headers, signal }, readAnswer);
    return this.target.type === 'gitlabStatus' ? this.pipelines.set(status, { post, list }) : post({});
  }

  /** GitLab refuses the state that a status has already. */
  private isSet({ status, message }: Answer): boolean {
    const isRepeat =
      this.target.type === 'gitlabStatus' && status === 400 && message.includes('Cannot transition status');
    return isRepeat || (status >= 200 && status < 300);
  }

  private mayPass(answer: Answer): boolean {
    // GitLab's 409 means that another status of the commit is being written.
    const isBusy = this.target.type === 'gitlabStatus' && answer.status === 409;
    return isBusy || isPassingFault(answer.status) || isRateLimited(answer);
  }

  private causeOf({ status, message }: Answer): string {
    const words = clipped(message.replaceAll(this.target.token, '***').replace(/\p{Cc}+/gu, ' '), 300);
    return `the forge answered HTTP ${status}${words && ` (${words})`}`;
  }
}

const postponement = (cause: string, waitMs: number): Outage =>
  new Outage(`${cause}; waiting ${Math.ceil(waitMs / 1000)} s`, waitMs);
