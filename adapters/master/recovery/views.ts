// The views are caches. Whatever they lack comes from the journal, while the master already runs.
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../../events/config/config.js';
import type { Fact } from '../../../events/facts.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { LongWork, shareDone } from '../../platform/system/long-work.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import type { BrokerPort } from '../../store/broker/broker-port.js';
import { openDatabase } from '../../store/history/database.js';
import { History } from '../../store/history/history.js';
import { Journal, RESTORE_ADVICE } from '../../store/nats/journal.js';
import type { Link } from '../../store/nats/link.js';

const RETRY_AFTER_MS = 5000;

export const openHistory = (basedir: string, { db }: Config): History =>
  new History(openDatabase(resolve(basedir, db.replace('sqlite:///', ''))));

/** Tells the views where the journal ends, and holds them until `catchUp`. Those of another journal are thrown away. */
export async function alignWith(journal: Journal, history: History, log: Log): Promise<void> {
  const { seq, at } = history.mark;
  const marked = seq === 0 ? { at } : await journal.factAt(seq);
  // A broker that cuts off a damaged end may keep no trace of it, and then only the views know.
  if (!marked) {
    throw new UserError(
      `the journal has lost its end: it no longer reaches fact ${seq}; ${RESTORE_ADVICE}, or to go on with what is left, remove the history database that "db" names`,
    );
  }
  if (marked.at !== at) log(`warning: fact ${seq} is not what it was; the history is rebuilt from this journal`);
  if (marked.at !== at || !history.isUsable) history.clear();
  const last = await journal.lastFact();
  history.holdAll({ seq: last?.seq ?? 0, at: last?.at ?? 0 });
}

export interface CatchUpOptions {
  readonly log: Log;
  readonly signal: AbortSignal;
  /** The facts after this one, if they are in memory. Without them, the views would never reach a busy farm's newest. */
  readonly atHand?: (seq: number) => readonly Fact[] | null;
}

/** Brings every view up to date. What it has done is kept if the signal ends it. */
export async function catchUp(history: History, link: Link, options: CatchUpOptions): Promise<void> {
  const { log, signal, atHand } = options;
  const work = new LongWork(log, signal);
  if (!(await history.verify(() => work.pause(() => 'checking the history database')))) {
    log('warning: the history database is damaged, and is rebuilt from the journal');
  }
  const first = history.lowest;
  // The views that are nearly there go first, so that one which is rebuilt does not hold them up.
  for (let from = history.releaseCurrent(); from !== null; from = history.releaseCurrent()) {
    const recent = atHand?.(from);
    if (recent) for (const fact of recent) history.catchUp(fact);
    else await feedFromJournal(history, await Journal.open(link), from, work);
  }
  if (history.mark.seq > first) log(`replayed facts ${first + 1} to ${history.mark.seq} into the history`);
  while (history.dropObsoleteRows()) await work.pause(() => 'removing old rows from the history');
}

/** For a master that is running. It reads on a connection of its own, and keeps trying until the signal ends it. */
export async function catchUpBeside(history: History, broker: BrokerPort, options: CatchUpOptions): Promise<void> {
  const { log, signal } = options;
  for (let lastTrouble = ''; !signal.aborted; await sleep(RETRY_AFTER_MS, null, { signal }).catch(() => null)) {
    try {
      const link = await broker.connect('store');
      return await catchUp(history, link, options).finally(() => link.close());
    } catch (error) {
      const trouble = `cannot rebuild the history, and will keep trying: ${messageOf(error)}`;
      if (!signal.aborted && trouble !== lastTrouble) log((lastTrouble = trouble));
    }
  }
}

/** Gives the views that hold the fact `from` the facts after it, as far as the journal has them now. */
async function feedFromJournal(history: History, journal: Journal, from: number, work: LongWork): Promise<void> {
  for await (const facts of journal.read(from + 1)) {
    for (const fact of facts) history.catchUp(fact);
    await work.pause(() => `rebuilding the history: ${shareDone(facts.at(-1)?.seq ?? 0, history.mark.seq)}`);
  }
}
