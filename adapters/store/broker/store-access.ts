// How a command gets to a master's store: through its cluster, its running broker, or a broker started for the purpose.
import { constants, cpSync, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../../../events/config/config.js';
import type { Fact } from '../../../events/facts.js';
import { loadConfig } from '../../platform/config/load.js';
import { locateConfig } from '../../platform/config/locate.js';
import type { Basedir } from '../../platform/daemon/basedir.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { PidFile } from '../../platform/daemon/pid-file.js';
import { SIGNALS } from '../../platform/os/posix/posix.js';
import { tidyBeforeExit } from '../../platform/system/exit.js';
import { freeLoopbackAddress } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import { Journal } from '../nats/journal.js';
import { Link } from '../nats/link.js';
import { Broker } from './broker.js';
import { Cluster } from './cluster.js';
import { BrokerHome } from './home.js';
import { masterAccount } from './server-config.js';
import { copySettings, reopenStreams, requireOpenStreams, unopenedStreams } from './unopened-streams.js';

export interface StoreAccess {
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
): Promise<StoreAccess | null> {
  const { path } = basedir;
  const cluster = await clusterOf(basedir, say);
  if (cluster) return over(await cluster.connect('store'));
  const home = new BrokerHome(path);
  if (!existsSync(home.journalPath)) return null;
  const running = await runningBroker(path);
  if (running) return checked(running, path);
  if (ifStopped === 'in place') return checked(await ownBroker(path, holdBasedir(path), say), path);
  const copyJournal = (to: BrokerHome): void =>
    cpSync(home.journalPath, to.journalPath, { recursive: true, mode: constants.COPYFILE_FICLONE });
  return checked(await onCopy(home, copyJournal, say), path, ['JOURNAL']);
}

/** The store that a configuration names, to write to. The master cannot be started until it is left. */
export async function takeStore({ path }: Basedir<'buildmaster'>, config: Config, say: Log): Promise<StoreAccess> {
  const cluster = Cluster.of(config, path);
  if (!cluster) return checked(await takeUnchecked(path, say), path);
  const release = holdBasedir(path);
  return leavingWith(over(await cluster.connect('store')), release);
}

/** Lends the private store of a directory that the caller holds. */
export async function usingBroker(
  basedir: string,
  kind: 'running or synced' | 'synced' | 'unsynced',
  say: Log,
  use: (link: Link) => Promise<void>,
): Promise<void> {
  const running = kind === 'running or synced' ? await runningBroker(basedir) : null;
  const options = { syncsEachWrite: kind !== 'unsynced' };
  const store = await checked(running ?? (await ownBroker(basedir, () => undefined, say, options)), basedir);
  await use(store.link).finally(store.leave);
}

/** Writes again the settings of a private broker's streams, where they are damaged. The master is stopped. */
export async function mendStore({ path }: Basedir<'buildmaster'>, config: Config, say: Log): Promise<void> {
  const home = new BrokerHome(path);
  if (config.nats || !existsSync(home.journalPath)) return;
  // Asking a copy first leaves a sound store untouched.
  const probe = await onCopy(home, (to) => copySettings(home, to), say);
  if ((await unopenedStreams(probe.link, home).finally(probe.leave)).length === 0) return;
  const store = await takeUnchecked(path, say);
  await reopenStreams(store.link, home, config, say).finally(store.leave);
}

async function takeUnchecked(basedir: string, say: Log): Promise<StoreAccess> {
  const release = holdBasedir(basedir);
  const access = await runningBroker(basedir);
  return access ? leavingWith(access, release) : ownBroker(basedir, release, say);
}

const leavingWith = ({ link, leave }: StoreAccess, after: () => void): StoreAccess => ({
  link,
  leave: () => leave().finally(after),
});

/** A stream that the broker has not opened would pass for an empty one. */
async function checked(access: StoreAccess, basedir: string, streams?: readonly string[]): Promise<StoreAccess> {
  try {
    await requireOpenStreams(access.link, basedir, streams);
    return access;
  } catch (error) {
    await access.leave();
    throw error;
  }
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

const over = (link: Link): StoreAccess => ({ link, leave: () => link.close() });

async function runningBroker(basedir: string): Promise<StoreAccess | null> {
  const access = new BrokerHome(basedir).access();
  return access && over(await Link.open(access, masterAccount('store', access.password), 3000));
}

/** Stands in for the master, and gives the way to step down. */
export function holdBasedir(basedir: string): () => void {
  const pidFile = new PidFile(basedir);
  const holder = pidFile.claim(process.pid);
  if (holder) throw new UserError(`${basedir} is in use by process ${holder.pid}; stop it, or wait for it`);
  const release = (): void => pidFile.release();
  // `stop --clean` waits for the work to end. Unheard, its signal would open Node's debugger.
  process.once('exit', release).on(SIGNALS.drain, () => undefined);
  return release;
}

/** A broker on a scratch store, which `fill` gives some of a real one's files. */
function onCopy(from: BrokerHome, fill: (to: BrokerHome) => void, say: Log): Promise<StoreAccess> {
  const scratch = mkdtempSync(join(tmpdir(), 'buildloom-journal-'));
  const remove = (): void => rmSync(scratch, { recursive: true, force: true });
  const before = (): void => {
    const [to, version] = [new BrokerHome(scratch), from.lastOpenedBy()];
    fill(to);
    if (version) to.recordVersion(version);
  };
  return ownBroker(scratch, remove, say, { before });
}

/** A broker that nobody else can log in to. */
async function ownBroker(
  basedir: string,
  after: () => void,
  say: Log,
  { before, syncsEachWrite }: { before?: () => void; syncsEachWrite?: boolean } = {},
): Promise<StoreAccess> {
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
    starting = Broker.startUnchecked(basedir, await freeLoopbackAddress(), [], say, null, { syncsEachWrite });
    const link = await (await starting).connect('store');
    return { link, leave: () => link.close().finally(tidy) };
  } catch (error) {
    await tidy();
    throw error;
  }
}
