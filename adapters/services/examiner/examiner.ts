import { filter, interval, merge, Subscription } from 'rxjs';
import { buildKey } from '../../../events/build-name.js';
import type { Fact } from '../../../events/facts.js';
import { Reader } from '../../client/reader.js';
import { readTestList } from '../../client/test-history.js';
import { messageOf } from '../../platform/system/user-error.js';
import { isPassing } from '../../store/nats/faults.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { informNext, type Sources } from './evidence.js';

const RETRY_MS = 2000;
const MAY_BRING_WORK = new Set<Fact['type']>(['build.finished', 'request.finished']);

/** Reads the history and the lists of tests for the actors, which must never wait for either. */
export class Examiner implements Service {
  private readonly wakings = new Subscription();
  private readonly sources: Sources;
  private isStarted = false;
  private isWorking = false;
  private trouble = '';

  constructor(private readonly master: MasterApi) {
    const farm = new Reader((query) => master.ask(query, { role: 'status', name: 'examiner' }));
    const readList: Sources['readList'] = (build, step) =>
      readTestList(farm, build, step).catch((error: unknown) => {
        if (isPassing(error)) throw error;
        master.log(`cannot read the tests of ${buildKey(build)}: ${messageOf(error)}`);
        return null;
      });
    this.sources = { ...master, readList };
  }

  apply(): void {
    if (this.isStarted) return;
    this.isStarted = true;
    const news$ = this.master.facts$.pipe(filter(({ type }) => MAY_BRING_WORK.has(type)));
    this.wakings.add(merge(news$, interval(RETRY_MS)).subscribe(() => void this.work()));
    void this.work();
  }

  stop(): void {
    this.wakings.unsubscribe();
  }

  private hasWork(): boolean {
    const { flakyTests, comparisons } = this.master.farm;
    return (
      flakyTests.unexamined.length > 0 || comparisons.all().some((comparison) => comparison.matches('seekingBase'))
    );
  }

  private async work(): Promise<void> {
    if (this.isWorking || !this.hasWork()) return;
    this.isWorking = true;
    try {
      await this.master.history.caughtUp();
      while (!this.wakings.closed && this.hasWork()) await informNext(this.sources);
    } catch (error) {
      if (this.wakings.closed || isPassing(error) || messageOf(error) === this.trouble) return;
      this.master.log(`cannot examine a build, and will keep trying: ${(this.trouble = messageOf(error))}`);
    } finally {
      this.isWorking = false;
    }
  }
}
