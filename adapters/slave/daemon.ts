import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { parseContact, trusting } from '../../events/contact.js';
import { type Basedir, TAC_FILE } from '../platform/daemon/basedir.js';
import type { DaemonContext } from '../platform/daemon/run-daemon.js';
import { VERSION } from '../platform/system/installation.js';
import { UserError } from '../platform/system/user-error.js';
import { EngineFinder } from './containers/engine.js';
import { adminOf } from './info.js';
import { endOrphans } from './orphans.js';
import type { InstanceSettings } from './slave-instance.js';
import { SlavePool } from './slave-pool.js';
import { lastActorCountOf, recordActorCount } from './state-files.js';

const FEW_ACTORS = 16;

function settingsOf({ path, tac }: Basedir<'buildslave'>): InstanceSettings {
  const master = parseContact(tac.master);
  if (!master) throw new UserError(`${join(path, TAC_FILE)}: "${tac.master}" is not HOST:PORT`);
  return {
    basedir: path,
    directory: path,
    engines: new EngineFinder(),
    master: trusting(master, tac.tlsCa),
    login: { role: 'slave', name: tac.name, password: tac.password },
    admin: adminOf(path),
    keepaliveMs: tac.keepalive > 0 ? tac.keepalive * 1000 : Infinity,
    maxDelayMs: Math.max(tac.maxdelay * 1000, 50),
    pty: tac.usepty,
  };
}

/** A slave's life. */
export async function runSlave(
  basedir: Basedir<'buildslave'>,
  actors: number,
  daemon: DaemonContext,
  machine?: string,
): Promise<void> {
  daemon.log(`Log opened. Buildloom ${VERSION}, pid ${process.pid}`);
  const { path, tac } = basedir;
  // With few actors no code is hot, and the optimising compiler would take more from the builds than it saves.
  if (actors <= FEW_ACTORS) setFlagsFromString('--no-opt');
  if (tac.umask !== null) process.umask(tac.umask);
  const pool = new SlavePool({ ...settingsOf(basedir), machine }, actors, daemon);
  await endOrphans(path, daemon.log);
  const actorsBefore = lastActorCountOf(path);
  recordActorCount(path, actors);
  try {
    await pool.serve();
  } catch (error) {
    // A count that was refused is not one for `restart` to keep.
    if (error instanceof UserError) recordActorCount(path, actorsBefore);
    throw error;
  }
}
