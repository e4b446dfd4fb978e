// A sync for each message would be most of a restore's time. So a private broker takes the bulk of it unsynced, and the
// journal gets the last message, which lets a master start, only once every file has been synced.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as t from 'io-ts';
import type { Log } from '../../platform/daemon/log-file.js';
import { birthOf } from '../../platform/os/posix/process-identity.js';
import { readRecord } from '../../platform/system/files.js';
import { replaceSynced, syncPath, syncTree } from '../../platform/system/sync.js';
import { BrokerHome } from '../broker/home.js';
import { holdBasedir, usingBroker } from '../broker/store-access.js';
import type { RestoreStages } from './restore.js';

/** Says that the store has unsynced writes, which are only good until the machine restarts. */
const Unsynced = t.type({ checksum: t.string, boot: t.union([t.string, t.null]) });

const BULK_STREAMS = ['LOGS', 'LOG_PACKS', 'LOG_INDEX', 'BLOBS', 'JOURNAL'];

export async function restorePrivately(
  basedir: string,
  stages: RestoreStages,
  onClaim: () => void,
  say: Log,
): Promise<void> {
  const release = holdBasedir(basedir);
  await runStages(basedir, stages, onClaim, say).finally(release);
}

async function runStages(basedir: string, stages: RestoreStages, onClaim: () => void, say: Log): Promise<void> {
  const home = new BrokerHome(basedir);
  const notePath = join(home.path, 'unsynced.json');
  // Process 1 is another after each boot.
  const boot = birthOf(1);
  const unsynced = readRecord(notePath, Unsynced);
  if (unsynced && (boot === null || unsynced.boot !== boot)) {
    await usingBroker(basedir, 'synced', say, (link) => stages.requireVacant(link, unsynced.checksum));
    say('the machine has restarted since the last restore broke off, so this one begins again');
    for (const name of BULK_STREAMS) await rm(home.streamPath(name), { recursive: true, force: true });
  }
  // A broker that a killed restore has left running does not sync.
  await usingBroker(basedir, unsynced ? 'synced' : 'running or synced', say, async (link) => {
    await stages.requireVacant(link, unsynced?.checksum);
    await stages.claim(link, onClaim);
  });
  // The note may name this boot only once what an earlier one left is gone for good.
  await syncPath(home.streamPath(''));
  await replaceSynced(notePath, JSON.stringify(Unsynced.encode({ checksum: stages.checksum, boot })));

  await usingBroker(basedir, 'unsynced', say, (link) => stages.fill(link, 'alone'));
  await syncTree(home.path, (done, total) => stages.progress('writing to the disk', done, total));
  await rm(notePath);
  await syncPath(home.path);
  await usingBroker(basedir, 'synced', say, (link) => stages.finish(link));
}
