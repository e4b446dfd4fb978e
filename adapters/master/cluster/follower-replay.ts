import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../../events/config/config.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { History } from '../../store/history/history.js';
import { Journal } from '../../store/nats/journal.js';
import type { Link } from '../../store/nats/link.js';
import { alignWith, catchUp, openHistory } from '../recovery/views.js';

const CATCH_UP_EVERY_MS = 5000;

/** Keeps a following master's views close behind the journal, so that it can take over at once. */
export class FollowerReplay {
  private readonly stopping = new AbortController();
  private readonly working: Promise<void>;

  constructor(
    basedir: string,
    config: Config,
    private readonly link: Link,
    private readonly log: Log,
  ) {
    this.working = this.keepUp(openHistory(basedir, config));
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.working;
  }

  private async keepUp(history: History): Promise<void> {
    const { signal } = this.stopping;
    for (let lastTrouble = ''; !signal.aborted;) {
      try {
        await alignWith(await Journal.open(this.link), history, this.log);
        await catchUp(history, this.link, { log: () => undefined, signal });
        history.save();
      } catch (error) {
        if (signal.aborted) break;
        const trouble = `cannot follow the journal just now: ${messageOf(error)}`;
        if (trouble !== lastTrouble) this.log((lastTrouble = trouble));
      }
      await sleep(CATCH_UP_EVERY_MS, undefined, { signal }).catch(() => undefined);
    }
    history.close();
  }
}
