// On a cluster a master follows until it has the lease, leads until it loses it, and follows again.
import { setTimeout as sleep } from 'node:timers/promises';
import { filter, firstValueFrom, map, merge, type Observable, tap } from 'rxjs';
import { loginsOf } from '../../../events/config/logins.js';
import { formatContact } from '../../../events/contact.js';
import type { Cluster } from '../../store/broker/cluster.js';
import type { Hub } from '../../store/broker/broker-port.js';
import { sharedServerConfig } from '../../store/broker/server-config.js';
import { isPassing } from '../../store/nats/faults.js';
import { Superseded } from '../../store/nats/journal.js';
import { LeaseKey } from '../../store/nats/lease.js';
import type { Link } from '../../store/nats/link.js';
import { Election } from './election.js';
import type { Post } from '../lifecycle.js';
import { Understudy } from './follower-replay.js';

const NEXT_TERM_AFTER_MS = 1000;

export async function takeTurns(post: Post, cluster: Cluster): Promise<void> {
  const link = await cluster.connect('store');
  const election = new Election(await LeaseKey.open(link, cluster.replicas), post.basedir.path);
  const reloads = post.heedReloads();
  try {
    while ((await follow(post, election, link)) === 'elected') {
      const hub = hubFor(post, cluster, election);
      try {
        return await post.lead(hub, formatContact(cluster.contact), deposition(election));
      } catch (error) {
        if (!(error instanceof Superseded || isPassing(error))) throw error;
        post.life.log(`no longer leading: ${error.message}`);
      } finally {
        await hub.stop();
      }
      await sleep(NEXT_TERM_AFTER_MS);
    }
  } finally {
    reloads.unsubscribe();
    await election.withdraw();
    await link.close();
  }
}

async function follow(post: Post, election: Election, link: Link): Promise<'elected' | 'stopped'> {
  const { log, ready } = post.life;
  let understudy: Understudy | undefined;
  const elected$ = election.leader$.pipe(
    tap((leader) => {
      if (leader === null) return;
      understudy ??= new Understudy(post.basedir.path, post.setup.config, link, log);
      log(`BuildMaster is following ${leader}`);
      ready();
    }),
    filter((leader) => leader === null),
    map(() => 'elected' as const),
  );
  try {
    return await firstValueFrom(merge(post.wished('stop', 'drain').pipe(map(() => 'stopped' as const)), elected$));
  } finally {
    await understudy?.stop();
  }
}

const deposition = ({ leader$ }: Election): Observable<never> =>
  leader$.pipe(
    filter((leader) => leader !== null),
    map((leader) => {
      throw new Superseded(`${leader} has the lease`);
    }),
  );

/** The cluster as one term of leading sees it. */
function hubFor({ setup, life }: Post, cluster: Cluster, election: Election): Hub {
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
        life.log('warning: the logins have changed; give NATS what "buildbot nats-config" prints');
      }
      admitted = wanted;
      return Promise.resolve();
    },
    trouble: () => null,
    stop: async () => void (await Promise.all(links.map((link) => link.close()))),
  };
}
