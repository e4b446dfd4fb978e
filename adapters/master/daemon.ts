import { formatAddress, parseAddress } from '../../events/address.js';
import { loginsOf } from '../../events/config/logins.js';
import { Broker } from '../store/broker/broker.js';
import { Cluster } from '../store/broker/cluster.js';
import type { Basedir } from '../platform/daemon/basedir.js';
import type { Life } from '../platform/daemon/run-daemon.js';
import { VERSION } from '../platform/system/installation.js';
import { Post } from './lifecycle.js';
import { loadSetup } from './setup.js';
import { takeTurns } from './cluster/cluster-loop.js';

/** A master's life, from reading its configuration to stopping its broker. */
export async function runMaster(basedir: Basedir<'buildmaster'>, life: Life): Promise<void> {
  life.log(`Log opened. Buildloom ${VERSION}, pid ${process.pid}`);
  const post = new Post(basedir, await loadSetup(basedir, life.log), life);
  const cluster = Cluster.of(post.setup.config, basedir.path);
  await (cluster ? takeTurns(post, cluster) : leadAlone(post));
}

async function leadAlone(post: Post): Promise<void> {
  const { config } = post.setup;
  const address = parseAddress(config.listen);
  if (!address) throw new Error('an unchecked address');
  const broker = await Broker.start(post.basedir.path, address, loginsOf(config), post.life.log, config.tls);
  const reloads = post.heedReloads();
  try {
    await post.lead(broker, `${config.tls ? 'tls://' : ''}${formatAddress(address)}`);
  } finally {
    reloads.unsubscribe();
    await broker.stop();
  }
}
