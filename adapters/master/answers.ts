import { filter, firstValueFrom, merge, type Observable, ReplaySubject, timer } from 'rxjs';
import type { MasterLoop } from '../../actors/master/loop.js';
import { schedulerOfLogin } from '../../actors/master/rules/tries.js';
import type { Account } from '../../actors/master/users.js';
import type { Page } from '../../actors/status-listener.js';
import { webUrlOf } from '../../events/config/status.js';
import type { Of } from '../../events/decode.js';
import { type Fact, type PublicFact, toPublic } from '../../events/facts.js';
import type { LogPage, Pong, Query } from '../../events/queries.js';
import type { Identity } from '../../events/subjects.js';
import type { TryTerms } from '../../events/try-job.js';
import type { User } from '../../events/users.js';
import { buildKey, builds, removalNotice } from '../../projections/builds.js';
import { blobKey, blobUses, stock } from '../../projections/stock.js';
import type { History } from '../history/history.js';
import { answerFromState } from '../history/state-answers.js';
import type { BlobStore } from '../nats/blobs.js';
import type { Journal } from '../nats/journal.js';
import type { Link } from '../nats/link.js';
import type { LogStore } from '../nats/log-store.js';
import { UserError } from '../system/user-error.js';
import { abridged } from './abridge.js';
import { findArtifacts } from './artifact-search.js';
import { requireBlobAccess } from './blob-access.js';
import { logInWebUser, obeyNow, requireRoom } from './commands.js';
import { pingBuilder } from './ping.js';
import type { RecentFacts } from './recent-facts.js';

/** What queries are answered from. All of it is committed. */
export interface Records {
  readonly history: History;
  readonly journal: Journal;
  readonly logs: LogStore;
  readonly blobs: BlobStore;
  readonly loop: MasterLoop;
  readonly facts$: Observable<Fact>;
  readonly recent: RecentFacts;
  readonly farmLink: Link;
  /** Rejects with what is wrong. */
  readonly reload: () => Promise<void>;
  readonly trouble: () => string | null;
  readonly pokeIrc: () => Promise<string[]>;
}

const FACT_PAGE_BYTES = 512 * 1024;
const LOG_WAIT_MS = 1000;

export async function answer(records: Records, query: Query, sender: Identity): Promise<unknown> {
  const { history, loop } = records;
  switch (query.type) {
    case 'master.ping':
      return {
        seq: history.mark.seq,
        url: webUrlOf(loop.farm.settings.config),
        trouble: records.trouble(),
      } satisfies Pong;
    case 'debug.reload':
      return records.reload().then(() => null);
    case 'debug.poke':
      return records.pokeIrc();
    case 'debug.ping':
      return pingBuilder(loop.farm, records.farmLink, query.builder);
    case 'users.get':
      return loop.read(({ users }) => query.ids.map((id) => withoutHash(users.resolve(id))));
    case 'artifacts.find':
      return findArtifacts(history, query, sender.name);
    case 'admin.command':
      return obeyNow(records, sender, query.command);
    case 'web.command': {
      const user = await logInWebUser(records, { name: query.username, password: query.password, address: null });
      return obeyNow(records, user, query.command);
    }
    case 'try.terms':
      requireRoom(records);
      return termsFor(records, sender);
    case 'blob.read':
      requireBlobAccess(loop.farm, query.blob, sender);
      return readChunk(records, query);
    case 'facts.read':
      return readFacts(records, query.after);
    case 'log.read':
      return readLog(records, query);
    default:
      return answerFromState(history, (reader) => loop.read(reader), query);
  }
}

function withoutHash(account: Account | undefined): User | null {
  if (!account) return null;
  const { hash, ...user } = account;
  return user;
}

async function termsFor({ loop }: Records, { name }: Identity): Promise<TryTerms> {
  const scheduler = await loop.read((farm) => schedulerOfLogin(farm.settings, name));
  if (!scheduler) throw new UserError(`no try scheduler has the user "${name}"`);
  return { builders: scheduler.builders, maxPatchBytes: scheduler.maxPatchBytes };
}

export async function readFacts(
  { history, journal, recent }: Pick<Records, 'history' | 'journal' | 'recent'>,
  after: number,
): Promise<Page & { facts: PublicFact[] }> {
  const head = history.mark.seq;
  const facts: PublicFact[] = [];
  if (after >= head) return { head, facts };
  let bytes = 0;
  const atHand = recent.after(after);
  for await (const commit of atHand ? [atHand] : journal.read(after + 1)) {
    for (const fact of commit.map(toPublic)) {
      bytes += JSON.stringify(fact).length;
      if (fact.seq > head || (bytes > FACT_PAGE_BYTES && facts.length > 0)) return { head, facts };
      facts.push(bytes > FACT_PAGE_BYTES ? abridged(fact) : fact);
    }
  }
  return { head, facts };
}

async function readChunk({ history, blobs }: Records, { blob, chunk }: Of<Query, 'blob.read'>): Promise<string> {
  const bytes = await blobs.chunk(blob, chunk);
  if (bytes) return bytes.toString('base64');
  const hasSwept = (history.get(stock.artifacts, 'artifacts')?.through ?? 0) > 0;
  const isRemoved = hasSwept && blob.owner?.role === 'slave' && !history.get(blobUses, blobKey(blob));
  throw new UserError(
    isRemoved
      ? 'the artifact has been removed by retention.artifacts; rebuild the build that made it'
      : `chunk ${chunk} of ${blob.hash} is not stored`,
  );
}

async function readLog({ history, logs, facts$ }: Records, query: Of<Query, 'log.read'>): Promise<LogPage> {
  const build = history.get(builds, buildKey(query));
  if (!build) throw new UserError(`there is no build ${buildKey(query)}`);
  const notice = removalNotice(build, 'logs');
  if (notice) throw new UserError(notice);
  const address = { slave: build.slave, build: build.id, step: query.step, log: query.log };
  // A slave stores a step's log before it reports the step finished, so what is read after this is all of it.
  const ended = (build.steps[query.step] ?? build).result !== null;

  const news = new ReplaySubject<unknown>(1);
  const ownFacts$ = facts$.pipe(filter((fact) => 'build' in fact && fact.build === build.id));
  const watching = ended ? null : merge(logs.arrivals(address), ownFacts$, timer(LOG_WAIT_MS)).subscribe(news);
  try {
    let page = await logs.page(address, query.after);
    if (!ended && page.chunks.length === 0 && query.wait) {
      await firstValueFrom(news);
      page = await logs.page(address, query.after);
    }
    return { chunks: page.chunks.map((chunk) => chunk.toString('base64')), after: page.after, ended };
  } finally {
    watching?.unsubscribe();
  }
}
