import type { Config } from '../../../events/config/config.js';
import type { Basedir } from '../../platform/daemon/basedir.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { tidyBeforeExit } from '../../platform/system/exit.js';
import { LongWork, shareDone } from '../../platform/system/long-work.js';
import { UserError } from '../../platform/system/user-error.js';
import { reachStore } from '../../store/broker/store-access.js';
import type { History } from '../../store/history/history.js';
import { packLogsIfMany } from '../../store/logs/packing.js';
import { Journal } from '../../store/nats/journal.js';
import type { Link } from '../../store/nats/link.js';
import { recoverActors } from './actors.js';
import { Snapshots } from './snapshots.js';
import { prepareStore } from './store.js';
import { alignWith, catchUp, openHistory, type CatchUpOptions } from './views.js';

/**
 * Does what a stopped master's next start would have to, and makes sure that every fact can be read. Gives their number.
 * If it is interrupted, the next run or start goes on from about where it was.
 */
export async function prepareForStart(basedir: Basedir<'buildmaster'>, config: Config, say: Log): Promise<number> {
  const store = await reachStore(basedir, 'in place', say);
  if (!store) return 0;
  const stopping = new AbortController();
  try {
    const history = openHistory(basedir.path, config);
    const close = tidyBeforeExit(() => {
      stopping.abort(new UserError('it was interrupted; run it again to go on'));
      return Promise.resolve(history.close());
    });
    return await prepare(store.link, history, config, { log: say, signal: stopping.signal }).finally(close);
  } finally {
    await store.leave();
  }
}

async function prepare(link: Link, history: History, config: Config, options: CatchUpOptions): Promise<number> {
  const { log, signal } = options;
  const journal = await Journal.open(link);
  await journal.requireSound();
  await alignWith(journal, history, log);
  await prepareStore(link, config);
  const snapshots = new Snapshots(link, journal);
  const farm = await recoverActors(journal, snapshots, log, signal);
  await snapshots.save(farm.save());
  const unread = history.lowest;
  await catchUp(history, link, options);
  const work = new LongWork(log, signal);
  await packLogsIfMany(link, work);
  for await (const facts of unread > 0 ? journal.read() : []) {
    const seq = facts.at(-1)?.seq ?? 0;
    if (seq >= unread) break;
    await work.pause(() => `reading the journal: ${shareDone(seq, unread)}`);
  }
  return farm.last.seq;
}
