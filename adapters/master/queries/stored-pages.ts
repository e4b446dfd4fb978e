// The answers that come from the broker's streams, a page at a time.
import { filter, firstValueFrom, merge, ReplaySubject, timer } from 'rxjs';
import type { Page } from '../../../actors/status-listener.js';
import { buildKey } from '../../../events/build-name.js';
import type { Of } from '../../../events/decode.js';
import { type Fact, type PublicFact, toPublic } from '../../../events/facts.js';
import type { LogPage, Query } from '../../../events/queries.js';
import type { Identity } from '../../../events/subjects.js';
import { builds, removalNotice } from '../../../projections/builds.js';
import { caches } from '../../../projections/caches.js';
import { blobKey, blobUses, keptPatches, PATCH_REMOVED, storageUsage } from '../../../projections/storage-usage.js';
import { UserError } from '../../platform/system/user-error.js';
import type { MasterApi } from '../../services/master-api/master-api.js';
import type { History } from '../../store/history/history.js';
import type { Journal } from '../../store/nats/journal.js';
import type { ReadQueue } from '../../store/nats/read-queue.js';
import { abridged } from './abridge.js';
import type { RecentFacts } from './recent-facts.js';
import { sharedPage } from './shared-pages.js';

const FACT_PAGE_BYTES = 512 * 1024;
/** Whoever follows the facts this closely is answered from memory, and does not wait behind bulk reads. */
const FEW_FACTS = 100;
const LOG_WAIT_MS = 1000;

type FactPage = Page & { facts: PublicFact[] };

export async function readFacts(
  { history, journal, recent }: { history: History; journal: Journal; recent: RecentFacts },
  queue: ReadQueue,
  group: string,
  after: number,
): Promise<FactPage> {
  const read = (share: number): Promise<FactPage> => {
    const head = history.mark.seq;
    const atHand = after >= head ? [] : recent.after(after);
    return pageOf(atHand ? [atHand] : journal.readAside(after + 1), head, FACT_PAGE_BYTES * share);
  };
  const behind = history.mark.seq - after;
  return behind <= 0 || (behind <= FEW_FACTS && recent.after(after)) ? read(1) : queue.run(group, read);
}

async function pageOf(commits: AsyncIterable<Fact[]> | Fact[][], head: number, pageBytes: number): Promise<FactPage> {
  const facts: PublicFact[] = [];
  let bytes = 0;
  for await (const commit of commits) {
    for (const fact of commit.map(toPublic)) {
      bytes += JSON.stringify(fact).length;
      if (fact.seq > head || (bytes > pageBytes && facts.length > 0)) return { head, facts };
      facts.push(bytes > FACT_PAGE_BYTES ? abridged(fact) : fact);
    }
  }
  return { head, facts };
}

export async function readChunk(
  { history, blobs, readQueue }: MasterApi,
  { blob, chunk }: Of<Query, 'blob.read'>,
  { role }: Identity,
): Promise<string> {
  const bytes = await readQueue.run(role, () => blobs.chunk(blob, chunk));
  if (bytes) return bytes.toString('base64');
  if (blob.owner?.role !== 'slave' && !history.get(keptPatches, blobKey(blob))) throw new UserError(PATCH_REMOVED);
  const hasSwept = (history.get(storageUsage.artifacts, 'artifacts')?.through ?? 0) > 0;
  const isCache = [...history.all(caches)].some((entry) => entry.blob.hash === blob.hash);
  const isRemoved = hasSwept && !isCache && blob.owner?.role === 'slave' && !history.get(blobUses, blobKey(blob));
  throw new UserError(
    isRemoved
      ? 'the artifact has been removed by retention.artifacts; rebuild the build that made it'
      : `chunk ${chunk} of ${blob.hash} is not stored`,
  );
}

export async function readLog(
  { history, logs, facts$, readQueue }: MasterApi,
  query: Of<Query, 'log.read'>,
  { role }: Identity,
): Promise<LogPage> {
  const build = history.get(builds, buildKey(query));
  if (!build) throw new UserError(`there is no build ${buildKey(query)}`);
  const notice = removalNotice(build, 'logs');
  if (notice) throw new UserError(notice);
  const address = { slave: build.slave, build: build.id, step: query.step, log: query.log };
  // A slave stores a step's log before it reports the step finished, so what is read after this is all of it.
  const ended = (build.steps[query.step] ?? build).result !== null;

  const read = async (share: number): Promise<LogPage> => {
    const { chunks, after } = await logs.page(address, query.after, share);
    return { chunks: chunks.map((chunk) => chunk.toString('base64')), after, ended };
  };
  const keyOf = (share: number): string => JSON.stringify([address, query.after, ended, share]);
  const readPage = (): Promise<LogPage> =>
    readQueue.run(role, (share) => (share < 1 ? sharedPage(keyOf(share), () => read(share)) : read(share)));
  const mayWait = query.wait && !ended;

  const news = new ReplaySubject<unknown>(1);
  const ownFacts$ = facts$.pipe(filter((fact) => 'build' in fact && fact.build === build.id));
  const watching = mayWait ? merge(logs.arrivals(address), ownFacts$, timer(LOG_WAIT_MS)).subscribe(news) : null;
  try {
    const page = await readPage();
    if (!mayWait || page.chunks.length > 0) return page;
    // This reader has no place in the queue meanwhile.
    await firstValueFrom(news);
    return await readPage();
  } finally {
    watching?.unsubscribe();
  }
}
