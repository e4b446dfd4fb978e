import { setTimeout as sleep } from 'node:timers/promises';
import { firstValueFrom, fromEvent, merge } from 'rxjs';
import type { Input } from '../../../actors/master/decide.js';
import { type Poller, pollerIdOf, pollersAmong } from '../../../events/config/change-sources.js';
import type { Config } from '../../../events/config/config.js';
import { messageOf } from '../../platform/system/user-error.js';
import { within } from '../../platform/system/waiting.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { PollerWorkspace } from './poll-workspace.js';
import { type PollRecord, poll } from './poll.js';

const FIRST_LOOK_WITHIN_MS = 3000;
/** `setTimeout` fires at once when asked for more. */
const LONGEST_REST_MS = 2 ** 31 - 1;

/** Runs the configuration's pollers, each by itself and one poll at a time. */
export class Pollers implements Service {
  private running: { readonly ending: AbortController; readonly ended: Promise<void> }[] = [];
  /** The ids of those whose trouble has been logged. */
  private readonly troubled = new Set<string>();
  private stopped = false;

  constructor(private readonly master: MasterApi) {}

  /** Waits a little for the first polls, so that a commit made right after a start or a reload counts as new. */
  async apply({ changeSources }: Config): Promise<void> {
    await this.endAll();
    if (this.stopped) return;
    const firstLooks = pollersAmong(changeSources).map(
      (poller) =>
        new Promise<void>((looked) => {
          const ending = new AbortController();
          this.running.push({ ending, ended: this.keepPolling(poller, ending.signal, looked) });
          if (this.troubled.has(pollerIdOf(poller))) looked();
        }),
    );
    await within(FIRST_LOOK_WITHIN_MS, Promise.all(firstLooks));
  }

  /** Resolves once their programs are gone. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.endAll();
  }

  private async endAll(): Promise<void> {
    for (const { ending } of this.running) ending.abort();
    await Promise.all(this.running.map(({ ended }) => ended));
    this.running = [];
  }

  private async keepPolling(poller: Poller, signal: AbortSignal, looked: () => void): Promise<void> {
    const id = pollerIdOf(poller);
    const workspace = new PollerWorkspace(poller, this.master.basedir, signal);
    await workspace.endLeftovers();
    while (!signal.aborted) {
      try {
        await poll(poller, workspace, this.recordOf(id, signal));
        if (this.troubled.delete(id)) this.master.log(`${id} is polling again`);
      } catch (error) {
        if (signal.aborted) break;
        if (!this.troubled.has(id)) this.master.log(`${id} cannot poll, and keeps trying: ${messageOf(error)}`);
        this.troubled.add(id);
      }
      looked();
      await sleep(Math.min(poller.pollInterval * 1000, LONGEST_REST_MS), null, { signal }).catch(() => {});
    }
  }

  /** For a poll that begins now. */
  private recordOf(poller: string, signal: AbortSignal): PollRecord {
    const { topRank } = this.master.farm.commits;
    return {
      mark: () => this.master.farm.marks.get(poller) ?? null,
      deliver: (since, mark, changes) => this.submit({ type: 'poll.deliver', poller, since, mark, changes }, signal),
      confirm: (tips) => this.submit({ type: 'poll.confirm', tips, topRank }, signal),
    };
  }

  private async submit(input: Input, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    // A master that has lost its broker does not answer.
    const answer = await firstValueFrom(merge(this.master.submit(input), fromEvent(signal, 'abort')));
    signal.throwIfAborted();
    if ('refused' in answer) throw new Error(answer.refused);
  }
}
