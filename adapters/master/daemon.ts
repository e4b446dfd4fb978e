import { formatAddress, parseAddress } from '../../events/address.js';
import { loginsOf } from '../../events/config/logins.js';
import { Broker } from '../broker/broker.js';
import { Cluster } from '../broker/cluster.js';
import type { Basedir } from '../daemon/basedir.js';
import type { Life } from '../daemon/life.js';
import { VERSION } from '../system/installation.js';
import { Post } from './post.js';
import { loadSetup } from './setup.js';
import { takeTurns } from './succession.js';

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
