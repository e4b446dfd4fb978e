// The answers that come from the broker's streams, a page at a time.
import { filter, firstValueFrom, merge, ReplaySubject, timer } from 'rxjs';
import type { Page } from '../../../actors/status-listener.js';
import type { Of } from '../../../events/decode.js';
import { type PublicFact, toPublic } from '../../../events/facts.js';
import type { LogPage, Query } from '../../../events/queries.js';
import { buildKey, builds, removalNotice } from '../../../projections/builds.js';
import { blobKey, blobUses, storageUsage } from '../../../projections/storage-usage.js';
import { UserError } from '../../platform/system/user-error.js';
import type { MasterApi } from '../../services/master-api/master-api.js';
import type { History } from '../../store/history/history.js';
import type { Journal } from '../../store/nats/journal.js';
import { abridged } from './abridge.js';
import type { RecentFacts } from './recent-facts.js';

const FACT_PAGE_BYTES = 512 * 1024;
const LOG_WAIT_MS = 1000;

export async function readFacts(
  { history, journal, recent }: { history: History; journal: Journal; recent: RecentFacts },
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

export async function readChunk(
  { history, blobs }: MasterApi,
  { blob, chunk }: Of<Query, 'blob.read'>,
): Promise<string> {
  const bytes = await blobs.chunk(blob, chunk);
  if (bytes) return bytes.toString('base64');
  const hasSwept = (history.get(storageUsage.artifacts, 'artifacts')?.through ?? 0) > 0;
  const isRemoved = hasSwept && blob.owner?.role === 'slave' && !history.get(blobUses, blobKey(blob));
  throw new UserError(
    isRemoved
      ? 'the artifact has been removed by retention.artifacts; rebuild the build that made it'
      : `chunk ${chunk} of ${blob.hash} is not stored`,
  );
}

export async function readLog({ history, logs, facts$ }: MasterApi, query: Of<Query, 'log.read'>): Promise<LogPage> {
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
