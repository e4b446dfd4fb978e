import type { Observable } from 'rxjs';
import type { MasterLoop } from '../../actors/master/loop.js';
import type { Fact } from '../../events/facts.js';
import { storePatch } from '../client/try/job.js';
import type { Log } from '../platform/daemon/log-file.js';
import { NotReady } from '../platform/system/user-error.js';
import { within } from '../platform/system/waiting.js';
import type { MasterApi } from '../services/master-api/master-api.js';
import type { BrokerPort } from '../store/broker/broker-port.js';
import type { History } from '../store/history/history.js';
import { LogStore } from '../store/logs/log-store.js';
import { BlobStore } from '../store/nats/blobs.js';
import type { Journal } from '../store/nats/journal.js';
import type { Link } from '../store/nats/link.js';
import { ReadQueue } from '../store/nats/read-queue.js';
import { answer, type QueryExtras } from './queries/answers.js';
import type { RecentFacts } from './queries/recent-facts.js';
import { readFacts } from './queries/stored-pages.js';

const HEALTH_WITHIN_MS = 3000;

interface Parts {
  readonly basedir: string;
  readonly log: Log;
  readonly loop: MasterLoop;
  readonly facts$: Observable<Fact>;
  readonly recent: RecentFacts;
  readonly history: History;
  readonly journal: Journal;
  readonly broker: BrokerPort;
  readonly storeLink: Link;
}

export function createMasterApi(parts: Parts, extras: QueryExtras): MasterApi {
  const { basedir, log, loop, facts$, history, journal, broker, storeLink } = parts;
  const reachesJournal = (): Promise<boolean> =>
    loop
      .read(() => journal.factAt(1))
      .then(
        () => true,
        () => false,
      );
  const api: MasterApi = {
    ...{ basedir, log, history, facts$ },
    farm: loop.farm,
    read: (reader) => loop.read(reader),
    readFacts: (after, group = 'service') => readFacts(parts, api.readQueue, group, after),
    ask: (query, sender) =>
      answer(api, extras, query, sender).catch(async (error: unknown) => {
        if (!(error instanceof NotReady)) throw error;
        await history.waitBriefly();
        return answer(api, extras, query, sender);
      }),
    submit: (input) => loop.submit(input),
    trouble: () => broker.trouble(),
    isHealthy: async () => broker.trouble() === null && ((await within(HEALTH_WITHIN_MS, reachesJournal())) ?? false),
    readQueue: new ReadQueue(() => extras.farmLink.roomAside(), log),
    logs: new LogStore(storeLink),
    blobs: new BlobStore(storeLink),
    storePatch: (job) => storePatch(storeLink, null, job, (attempt) => attempt()),
  };
  return api;
}
