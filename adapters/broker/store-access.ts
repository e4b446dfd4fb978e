// How a command gets to a master's store: through its cluster, its running broker, or a broker started for the purpose.
import { constants, cpSync, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../../events/config/config.js';
import type { Fact } from '../../events/facts.js';
import { loadConfig } from '../config/load.js';
import { locateConfig } from '../config/locate.js';
import type { Basedir } from '../daemon/basedir.js';
import type { Log } from '../daemon/log-file.js';
import { PidFile } from '../daemon/pid-file.js';
import { Journal } from '../nats/journal.js';
import { Link } from '../nats/link.js';
import { tidyBeforeExit } from '../system/exit.js';
import { freeLoopbackAddress } from '../system/ports.js';
import { UserError } from '../system/user-error.js';
import { Broker } from './broker.js';
import { Cluster } from './cluster.js';
import { BrokerHome } from './home.js';
import { masterAccount } from './server-config.js';

export interface Visit {
  readonly link: Link;
  readonly leave: () => Promise<void>;
}

/** A master's whole journal, whether or not it runs. */
export async function* storedJournal(basedir: Basedir<'buildmaster'>, say: Log): AsyncIterable<Fact[], void> {
  const store = await reachStore(basedir, 'a copy of the journal', say);
  if (!store) return;
  try {
    yield* (await Journal.open(store.link)).read();
  } finally {
    await store.leave();
  }
}

/**
 * The store to read from, or null if a private broker has none. With a copy of its journal, a stopped master can be
 * started meanwhile; its logs and artifacts may be too many to copy.
 */
export async function reachStore(
  basedir: Basedir<'buildmaster'>,
  ifStopped: 'a copy of the journal' | 'in place',
  say: Log,
): Promise<Visit | null> {
  const { path } = basedir;
  const cluster = await clusterOf(basedir, say);
  if (cluster) return over(await cluster.connect('store'));
  if (!existsSync(new BrokerHome(path).journalPath)) return null;
  return (
    (await runningBroker(path)) ??
    (ifStopped === 'in place' ? ownBroker(path, holdBasedir(path), say) : copy(path, say))
  );
}

/** The store that a configuration names, to write to. The master cannot be started until it is left. */
export async function takeStore({ path }: Basedir<'buildmaster'>, config: Config, say: Log): Promise<Visit> {
  const release = holdBasedir(path);
  const cluster = Cluster.of(config, path);
  const visit = cluster ? over(await cluster.connect('store')) : await runningBroker(path);
  return visit ? { ...visit, leave: () => visit.leave().finally(release) } : ownBroker(path, release, say);
}

async function clusterOf({ path, tac }: Basedir<'buildmaster'>, say: Log): Promise<Cluster | null> {
  const home = new BrokerHome(path);
  if (servesRunningMaster(home, path)) return null;
  let config: Config;
  try {
    // What the configuration prints must not get into an export.
    config = await loadConfig(locateConfig(path, tac.configFile), 'ignore');
  } catch (error) {
    if (!existsSync(home.journalPath)) throw error;
    say(`warning: the configuration does not load, so the store is taken to be the one in ${home.path}`);
    return null;
  }
  return Cluster.of(config, path);
}

/** A broker that is older than the master was left by an earlier one, and this one may be on a cluster. */
function servesRunningMaster(home: BrokerHome, basedir: string): boolean {
  const writtenAt = (...path: string[]): number => statSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? NaN;
  const bothRun = home.pidFile.holder() !== null && new PidFile(basedir).holder() !== null;
  return bothRun && writtenAt(home.path, 'nats.pid') >= writtenAt(basedir, 'twistd.pid');
}

const over = (link: Link): Visit => ({ link, leave: () => link.close() });

async function runningBroker(basedir: string): Promise<Visit | null> {
  const access = new BrokerHome(basedir).access();
  return access && over(await Link.open(access, masterAccount('store', access.password), 3000));
}

/** Stands in for the master, and gives the way to step down. */
function holdBasedir(basedir: string): () => void {
  const pidFile = new PidFile(basedir);
  const holder = pidFile.claim(process.pid);
  if (holder) throw new UserError(`${basedir} is in use by process ${holder.pid}; stop it, or wait for it`);
  return () => pidFile.release();
}

function copy(basedir: string, say: Log): Promise<Visit> {
  const scratch = mkdtempSync(join(tmpdir(), 'buildloom-journal-'));
  const remove = (): void => rmSync(scratch, { recursive: true, force: true });
  const [from, to] = [new BrokerHome(basedir).journalPath, new BrokerHome(scratch).journalPath];
  return ownBroker(scratch, remove, say, () => cpSync(from, to, { recursive: true, mode: constants.COPYFILE_FICLONE }));
}

/** A broker that nobody else can log in to. */
async function ownBroker(basedir: string, after: () => void, say: Log, before?: () => void): Promise<Visit> {
  let starting: Promise<Broker> | undefined;
  const tidy = tidyBeforeExit(async () => {
    await starting?.then(
      (broker) => broker.stop(),
      () => undefined,
    );
    after();
  });
  try {
    before?.();
    starting = Broker.start(basedir, await freeLoopbackAddress(), [], say);
    const link = await (await starting).connect('store');
    return { link, leave: () => link.close().finally(tidy) };
  } catch (error) {
    await tidy();
    throw error;
  }
}
