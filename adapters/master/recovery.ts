// The views and the snapshot of the actors are caches. Whatever they lack comes from the journal.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import * as t from 'io-ts';
import { Farm, type SavedFarm } from '../../actors/master/farm.js';
import { applyFact } from '../../actors/master/routing.js';
import type { Config } from '../../events/config/config.js';
import type { Log } from '../platform/daemon/log-file.js';
import { CODE_DIGEST } from '../platform/system/installation.js';
import { UserError } from '../platform/system/user-error.js';
import { openDatabase } from '../store/history/database.js';
import { History } from '../store/history/history.js';
import { type Journal, RESTORE_ADVICE } from '../store/nats/journal.js';

const Snapshot = t.type({ json: t.string, digest: t.string });

const digestOf = (json: string): string => createHash('sha256').update(json).digest('hex');

export const openHistory = (basedir: string, { db }: Config): History =>
  new History(openDatabase(resolve(basedir, db.replace('sqlite:///', ''))));

export async function recover(journal: Journal, history: History, log: Log): Promise<Farm> {
  const { seq, at } = history.mark;
  const marked = seq === 0 ? { at } : await journal.factAt(seq);
  // A broker that cuts off a damaged end may keep no trace of it, and then only the views know.
  if (!marked) {
    throw new UserError(
      `the journal has lost its end: it no longer reaches fact ${seq}; ${RESTORE_ADVICE}, or to go on with what is left, remove the history database that "db" names`,
    );
  }
  const isOfThisJournal = marked.at === at;
  if (!isOfThisJournal) log(`warning: fact ${seq} is not what it was; the history is rebuilt from this journal`);
  if (history.note('code', t.string) !== CODE_DIGEST || !isOfThisJournal) {
    history.clear();
    history.save({ code: CODE_DIGEST });
  }
  const farm = new Farm(savedFarm(history));
  const from = Math.min(farm.last.seq, history.mark.seq);
  for await (const facts of journal.read(from + 1)) {
    for (const fact of facts) {
      if (fact.seq > farm.last.seq) applyFact(farm, fact);
      if (fact.seq > history.mark.seq) history.apply(fact);
    }
  }
  if (farm.last.seq > from) log(`replayed facts ${from + 1} to ${farm.last.seq} of the journal`);
  return farm;
}

/** The views must have reached the snapshot's last fact: their mark then vouches for it too. */
export function saveSnapshot(history: History, saved: SavedFarm): void {
  const json = JSON.stringify(saved);
  history.saveIfPossible({ snapshot: { json, digest: digestOf(json) } });
}

function savedFarm(history: History): SavedFarm | undefined {
  const snapshot = history.note('snapshot', Snapshot);
  // The two digests prove that this very code wrote these very bytes, which is more than decoding would.
  return snapshot && digestOf(snapshot.json) === snapshot.digest ? (JSON.parse(snapshot.json) as SavedFarm) : undefined;
}
