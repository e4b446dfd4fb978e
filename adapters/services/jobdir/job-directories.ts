import { type BigIntStats, watch } from 'node:fs';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import { catchError, EMPTY, interval, merge, Observable, of, type Subscription } from 'rxjs';
import type { JobFile } from '../../../actors/master/rules/tries.js';
import type { Config } from '../../../events/config/config.js';
import { type SchedulerOf, schedulersOf } from '../../../events/config/schedulers.js';
import { objectionTo } from '../../../events/try-job.js';
import { maxFileBytes, parseJobFile } from '../../client/try/job-file.js';
import { type Job } from '../../client/try/job.js';
import { fileAway, prepareMaildir } from '../../client/try/maildir.js';
import { expandPath } from '../../platform/system/files.js';
import { oneAtATime } from '../../platform/system/one-at-a-time.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';

type Scheduler = SchedulerOf<'tryJobdir'>;

/** For file systems that send no events. */
const SCAN_EVERY_MS = 2000;
/** A file that was copied straight into new/ may be unreadable only because it is not all there yet. */
const SETTLE_MS = 1000;

/** Takes the files of the job directories into the journal, each once. */
export class JobDirectories implements Service {
  private schedulers: readonly Scheduler[] = [];
  private watching: Subscription | null = null;
  private lastTrouble = '';
  // One reader serves every configuration, or a reload could set two on the same file.
  private readonly scan = oneAtATime(() => this.takeAll());

  constructor(private readonly master: MasterApi) {}

  prepare(config: Config): void {
    for (const scheduler of schedulersOf(config, 'tryJobdir')) prepareMaildir(expandPath(scheduler.jobdir), scheduler);
  }

  stop(): void {
    this.watching?.unsubscribe();
    this.schedulers = [];
  }

  apply(config: Config): void {
    this.stop();
    const schedulers = (this.schedulers = schedulersOf(config, 'tryJobdir'));
    if (schedulers.length === 0) return;
    const arrivals = schedulers.map(({ jobdir }) => changesIn(join(expandPath(jobdir), 'new')));
    this.watching = merge(of(null), interval(SCAN_EVERY_MS), ...arrivals).subscribe(this.scan);
  }

  private async takeAll(): Promise<void> {
    for (const scheduler of this.schedulers) {
      try {
        const jobdir = expandPath(scheduler.jobdir);
        const names = (await readdir(join(jobdir, 'new'))).filter((name) => !name.startsWith('.')).sort();
        // A file that is in the journal already goes first, before another takes its place as the last receipt.
        const last = this.master.farm.schedulers.find(scheduler.name)?.context.lastReceipt;
        const recorded = names.filter((name) => last?.startsWith(`${name}/`));
        for (const name of new Set([...recorded, ...names])) await this.take(scheduler, jobdir, name);
      } catch (error) {
        const trouble = `cannot take the jobs of ${scheduler.name}: ${messageOf(error)}`;
        if (trouble !== this.lastTrouble) this.master.log((this.lastTrouble = trouble));
      }
    }
  }

  private async take(scheduler: Scheduler, jobdir: string, name: string): Promise<void> {
    const path = join(jobdir, 'new', name);
    const stats = await lstat(path, { bigint: true });
    const parsed = await readJob(path, stats, scheduler);
    if (E.isLeft(parsed) && Math.abs(Date.now() - Number(stats.ctimeMs)) < SETTLE_MS) return;
    const job = await this.admit(scheduler, name, parsed);
    const receipt = `${name}/${stats.ino}/${stats.mtimeNs}/${stats.birthtimeNs}`;
    const answer = await this.master.submit({ type: 'jobdir.deliver', scheduler: scheduler.name, receipt, job });
    if ('result' in answer) await fileAway(jobdir, name, E.isLeft(job) ? job.left.reason : null);
  }

  private async admit(scheduler: Scheduler, name: string, parsed: E.Either<string, Job>): Promise<JobFile['job']> {
    if (E.isLeft(parsed)) return E.left({ jobId: '', reason: `the job file ${name} cannot be used: ${parsed.left}` });
    const job = parsed.right;
    const reason = objectionTo(scheduler, job.builders, job.patch.body.length);
    if (reason !== null) return E.left({ jobId: job.jobId, reason });
    return E.right(await this.master.storePatch(job));
  }
}

async function readJob(path: string, stats: BigIntStats, { maxPatchBytes }: Scheduler): Promise<E.Either<string, Job>> {
  if (!stats.isFile()) return E.left('it is not a plain file');
  if (stats.size > maxFileBytes(maxPatchBytes)) return E.left(`it is too large for maxPatchBytes (${maxPatchBytes})`);
  return readFile(path).then(parseJobFile, (error) => E.left(messageOf(error)));
}

const changesIn = (directory: string): Observable<unknown> =>
  new Observable((subscriber) => {
    const watcher = watch(directory, () => subscriber.next(null)).on('error', (error) => subscriber.error(error));
    return () => watcher.close();
  }).pipe(catchError(() => EMPTY));
