// Which facts set a status, on which commit, and what it says.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PendingNotice } from '../../../../actors/notices/backlog.js';
import { Refusal } from '../../../../actors/notices/failures.js';
import { buildKey } from '../../../../events/build-name.js';
import type { ForgeTarget } from '../../../../events/config/notifiers.js';
import { isTryBuild } from '../../../../events/contenders.js';
import type { PublicFact } from '../../../../events/facts.js';
import { pages } from '../../../../events/pages.js';
import { type BuildRow, builds } from '../../../../projections/builds.js';
import { requests } from '../../../../projections/requests.js';
import type { Log } from '../../../platform/daemon/log-file.js';
import type { History } from '../../../store/history/history.js';
import type { OpenOutlet, Outlet } from '../common/outlet.js';
import type { CommitStatus } from './dialects.js';
import { ForgeApi } from './forge-api.js';
import { gitlabRefOf } from './gitlab-pipelines.js';
import { repositoryOn } from './repository.js';

/** What there is to say of one build of the fact's builder. */
interface News {
  readonly number: number;
  readonly stage: CommitStatus['stage'];
  readonly summary: string;
}

const MAX_REMEMBERED = 1000;

/** Only a whole hash names a commit for good, and only that is safe in an API's path. */
const hashIn = (revision: unknown): string | null =>
  typeof revision === 'string' && /^([\da-f]{40}|[\da-f]{64})$/i.test(revision) ? revision.toLowerCase() : null;

const commitOf = ({ revision, properties }: BuildRow): string | null =>
  hashIn(revision) ?? hashIn(properties.got_revision);

export const openCommitStatuses: OpenOutlet<ForgeTarget> = (target, { master, webUrl, log }) =>
  new CommitStatuses(target, master.history, webUrl, log);

export class CommitStatuses implements Outlet {
  private readonly api: ForgeApi;
  /** For each repository, the trouble that the log has been told of. */
  private readonly troubles = new Map<string, string>();

  constructor(
    private readonly target: ForgeTarget,
    private readonly history: History,
    private readonly webUrl: () => string | null,
    private readonly log: Log,
  ) {
    this.api = new ForgeApi(target);
  }

  noticesFor(fact: PublicFact): PendingNotice[] {
    if (!('builder' in fact) || typeof fact.builder !== 'string') return [];
    const { builder, seq } = fact;
    if (this.target.builders?.includes(builder) === false) return [];
    return this.newsIn(fact).flatMap((news) => {
      const { number } = news;
      const status = this.statusOf(builder, news);
      if (!status) return [];
      const deliver = async (_: unknown, signal: AbortSignal): Promise<boolean> =>
        !(await this.isOvertaken(builder, number, seq)) && !signal.aborted && this.set(status, signal);
      return { builder, number, topics: [`${status.commit} in ${status.repository.toLowerCase()}`], deliver };
    });
  }

  private newsIn(fact: PublicFact): News[] {
    switch (fact.type) {
      case 'build.started':
        return hashIn(fact.source.revision) ? [{ number: fact.number, stage: 'running', summary: '' }] : [];
      case 'step.finished': {
        const got = hashIn(fact.properties.got_revision);
        const build = got && this.history.get(builds, buildKey(fact));
        const isNews = build && !hashIn(build.source.revision) && commitOf(build) === got;
        return isNews ? [{ number: fact.number, stage: 'running', summary: '' }] : [];
      }
      case 'build.finished':
        return [{ number: fact.number, stage: fact.result, summary: fact.summary }];
      case 'request.finished':
        return this.leftPending(fact);
      default:
        return [];
    }
  }

  /** A lost build leaves its commit pending, and the retry may never come, or be of a later commit. */
  private leftPending({
    builder,
    request,
    result,
    summary,
  }: Extract<PublicFact, { type: 'request.finished' }>): News[] {
    const numbers = this.history.get(requests, String(request))?.attempts.flatMap(({ number }) => number ?? []) ?? [];
    return numbers.flatMap((number, i): News[] => {
      const build = this.history.get(builds, buildKey({ builder, number }));
      if (build?.result !== 'retry') return [];
      const next = numbers[i + 1];
      if (next === undefined) return [{ number, stage: result, summary }];
      const retry = this.history.get(builds, buildKey({ builder, number: next }));
      if (retry && this.subjectOf(retry) === this.subjectOf(build)) return [];
      return [{ number, stage: 'cancelled', summary: `#${next} took its place` }];
    });
  }

  private statusOf(builder: string, { number, stage, summary }: News): CommitStatus | null {
    const build = this.history.get(builds, buildKey({ builder, number }));
    const commit = build && commitOf(build);
    if (!build || !commit || isTryBuild(build) || build.purpose) return null;
    const repository = this.repositoryOf(build);
    if (repository === null) return null;
    const words = stage === 'retry' ? 'will be retried' : stage;
    const description = `#${number} ${words}${summary && summary !== stage ? `: ${summary}` : ''}`;
    const site = this.webUrl();
    return {
      repository,
      commit,
      branch: build.branch,
      ref: this.refOf(build),
      builder,
      stage,
      isFollowUp: stage !== 'running' || this.isRetry(build),
      description,
      url: site && site + pages.build(build),
    };
  }

  private repositoryOf(build: BuildRow): string | null {
    const address = build.source.repository;
    const repository = repositoryOn(this.target, address);
    if (repository === null && this.isNewTrouble(address, 'unknown')) {
      const cause =
        address === ''
          ? 'names no repository; give the notifier a repository'
          : `is of a repository that is not at ${this.target.apiUrl}`;
      this.log(`no status for ${buildKey(build)} and its like: it ${cause}`);
    }
    return repository;
  }

  private refOf(build: BuildRow): string | null {
    return this.target.type === 'gitlabStatus' ? gitlabRefOf(build) : null;
  }

  /** Two builds of one builder set the same status if they have this in common. */
  private subjectOf(build: BuildRow): string {
    const repository = repositoryOn(this.target, build.source.repository)?.toLowerCase();
    return JSON.stringify([repository, commitOf(build), this.refOf(build)]);
  }

  /** Whether a later build with the same status had begun by that fact, and has not ended without a verdict. */
  private async isOvertaken(builder: string, number: number, seq: number): Promise<boolean> {
    const build = this.history.get(builds, buildKey({ builder, number }));
    for (let next = number + 1; ; next++) {
      const later = this.history.get(builds, buildKey({ builder, number: next }));
      if (!build || !later || this.startOf(later) > seq) return false;
      const counts = !isTryBuild(later) && !later.purpose && later.result !== 'cancelled' && later.result !== 'retry';
      if (counts && this.subjectOf(later) === this.subjectOf(build)) return true;
      // The master's own work goes first, however many builds there are.
      await nextTurn();
    }
  }

  private isRetry({ number, requests: served }: BuildRow): boolean {
    return served.some(
      (request) => (this.history.get(requests, String(request))?.attempts[0]?.number ?? number) < number,
    );
  }

  /** The fact that started it. Times would not do, since the clock may have been set back. */
  private startOf({ number, requests: [request] }: BuildRow): number {
    const attempts = this.history.get(requests, String(request))?.attempts;
    return attempts?.find((attempt) => attempt.number === number)?.started?.seq ?? Infinity;
  }

  /** Says whether the forge took it. A dead token refuses every status, which is worth one line. */
  private async set(status: CommitStatus, signal: AbortSignal): Promise<boolean> {
    try {
      await this.api.set(status, signal);
      if (this.troubles.delete(status.repository)) this.log(`${status.repository} takes statuses again`);
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (this.isNewTrouble(status.repository, error.message)) {
        this.log(`gave up the status of ${status.commit.slice(0, 12)} in ${error.message}`);
      }
      return false;
    }
  }

  private isNewTrouble(repository: string, trouble: string): boolean {
    if (this.troubles.get(repository) === trouble) return false;
    if (this.troubles.size >= MAX_REMEMBERED) this.troubles.clear();
    this.troubles.set(repository, trouble);
    return true;
  }
}
