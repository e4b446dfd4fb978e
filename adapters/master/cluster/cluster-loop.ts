// On a cluster a master follows until it has the lease, leads until it loses it, and follows again.
import { setTimeout as sleep } from 'node:timers/promises';
import { filter, firstValueFrom, map, merge, type Observable, tap } from 'rxjs';
import { loginsOf } from '../../../events/config/logins.js';
import { formatContact } from '../../../events/contact.js';
import type { BrokerPort } from '../../store/broker/broker-port.js';
import type { Cluster } from '../../store/broker/cluster.js';
import { sharedServerConfig } from '../../store/broker/server-config.js';
import { isPassing } from '../../store/nats/faults.js';
import { Superseded } from '../../store/nats/journal.js';
import { LeaseKey } from '../../store/nats/lease.js';
import type { Link } from '../../store/nats/link.js';
import type { Lifecycle } from '../lifecycle.js';
import { Election } from './election.js';
import { FollowerReplay } from './follower-replay.js';

const NEXT_TERM_AFTER_MS = 1000;

export async function runOnCluster(lifecycle: Lifecycle, cluster: Cluster): Promise<void> {
  const link = await cluster.connect('store');
  const election = new Election(await LeaseKey.open(link, cluster.replicas), lifecycle.basedir.path);
  const reloads = lifecycle.reloadOnSignal();
  try {
    while ((await follow(lifecycle, election, link)) === 'elected') {
      const broker = brokerFor(lifecycle, cluster, election);
      try {
        return await lifecycle.lead(broker, formatContact(cluster.contact), leaseLost(election));
      } catch (error) {
        if (!(error instanceof Superseded || isPassing(error))) throw error;
        lifecycle.daemon.log(`no longer leading: ${error.message}`);
      } finally {
        await broker.stop();
      }
      await sleep(NEXT_TERM_AFTER_MS);
    }
  } finally {
    reloads.unsubscribe();
    await election.withdraw();
    await link.close();
  }
}

async function follow(lifecycle: Lifecycle, election: Election, link: Link): Promise<'elected' | 'stopped'> {
  const { log, ready } = lifecycle.daemon;
  let replay: FollowerReplay | undefined;
  const elected$ = election.leader$.pipe(
    tap((leader) => {
      if (leader === null) return;
      replay ??= new FollowerReplay(lifecycle.basedir.path, lifecycle.setup.config, link, log);
      log(`BuildMaster is following ${leader}`);
      ready();
    }),
    filter((leader) => leader === null),
    map(() => 'elected' as const),
  );
  try {
    return await firstValueFrom(
      merge(lifecycle.askedTo('stop', 'drain').pipe(map(() => 'stopped' as const)), elected$),
    );
  } finally {
    await replay?.stop();
  }
}

const leaseLost = ({ leader$ }: Election): Observable<never> =>
  leader$.pipe(
    filter((leader) => leader !== null),
    map((leader) => {
      throw new Superseded(`${leader} has the lease`);
    }),
  );

/** The cluster as one term of leading sees it. */
function brokerFor({ setup, daemon }: Lifecycle, cluster: Cluster, election: Election): BrokerPort {
  const links: Link[] = [];
  let admitted = sharedServerConfig('', loginsOf(setup.config));
  return {
    async connect(account) {
      const link = await cluster.connect(account);
      // The journal fences only what is written. A master that was frozen would also stop builds it has not heard of.
      link.speakOnlyWhile(() => election.isSureToLead());
      links.push(link);
      return link;
    },
    admit(logins) {
      const wanted = sharedServerConfig('', logins);
      if (wanted !== admitted) {
        daemon.log('warning: the logins have changed; give NATS what "buildbot nats-config" prints');
      }
      admitted = wanted;
      return Promise.resolve();
    },
    trouble: () => null,
    stop: async () => void (await Promise.all(links.map((link) => link.close()))),
  };
}
