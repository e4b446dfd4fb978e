import { formatAddress, parseAddress } from '../../events/address.js';
import { loginsOf } from '../../events/config/logins.js';
import type { Basedir } from '../platform/daemon/basedir.js';
import type { DaemonContext } from '../platform/daemon/run-daemon.js';
import { VERSION } from '../platform/system/installation.js';
import { Broker } from '../store/broker/broker.js';
import { Cluster } from '../store/broker/cluster.js';
import { runOnCluster } from './cluster/cluster-loop.js';
import { Lifecycle } from './lifecycle.js';
import { loadSetup } from './setup.js';

/** A master's life, from reading its configuration to stopping its broker. */
export async function runMaster(basedir: Basedir<'buildmaster'>, daemon: DaemonContext): Promise<void> {
  daemon.log(`Log opened. Buildloom ${VERSION}, pid ${process.pid}`);
  const lifecycle = new Lifecycle(basedir, await loadSetup(basedir, daemon.log), daemon);
  const cluster = Cluster.of(lifecycle.setup.config, basedir.path);
  await (cluster ? runOnCluster(lifecycle, cluster) : runAlone(lifecycle));
}

async function runAlone(lifecycle: Lifecycle): Promise<void> {
  const { config } = lifecycle.setup;
  const address = parseAddress(config.listen);
  if (!address) throw new Error('an unchecked address');
  const broker = await Broker.start(
    lifecycle.basedir.path,
    address,
    loginsOf(config),
    lifecycle.daemon.log,
    config.tls,
  );
  const reloads = lifecycle.reloadOnSignal();
  try {
    await lifecycle.lead(broker, `${config.tls ? 'tls://' : ''}${formatAddress(address)}`);
  } finally {
    reloads.unsubscribe();
    await broker.stop();
  }
}
