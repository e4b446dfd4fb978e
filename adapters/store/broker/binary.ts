// Which `nats-server` to run.
import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import type { Log } from '../../platform/daemon/log-file.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { debianTesting } from './origins/debian.js';
import { makersRelease } from './origins/makers.js';
import { NPM_COPY, npmCopy, npmCopyNotice } from './origins/npm.js';
import { type Origin, PLATFORM } from './origins/origin.js';
import { compareVersions, isAtLeastMinor, minorOf, versionOf } from './server-version.js';

export interface Server {
  readonly program: string;
  readonly version: string;
}

/** Where to look, in this order. */
export interface Places {
  readonly named: string | undefined;
  readonly installedIn: readonly string[];
  readonly cache: string;
  readonly origins: () => readonly (Origin | null)[];
}

/** The first version that can sync every write. */
const OLDEST = '2.10';

const { NATS_SERVER, PATH = '', XDG_CACHE_HOME } = process.env;

/** Paths are resolved now, because a daemon moves into its base directory. */
const THIS_MACHINE: Places = {
  named: NATS_SERVER?.includes('/') ? resolve(NATS_SERVER) : NATS_SERVER,
  // Debian's package is in a directory that most users do not have on their PATH.
  installedIn: [...PATH.split(delimiter).filter(Boolean), '/usr/local/sbin', '/usr/sbin'].map((path) => resolve(path)),
  cache: resolve(XDG_CACHE_HOME || join(homedir(), '.cache'), 'buildloom'),
  origins: () => [debianTesting(), makersRelease(), npmCopy()],
};

/** The program for a store that does not exist yet. */
export const findServer = async (say: Log): Promise<string> => (await chooseServer(null, say)).program;

/** `lastOpenedBy` is the version that last opened the store. NATS does not support going back to an older minor one. */
export async function chooseServer(lastOpenedBy: string | null, say: Log, places = THIS_MACHINE): Promise<Server> {
  const least = minorOf(lastOpenedBy ?? OLDEST);
  const why = lastOpenedBy ? ` (version ${lastOpenedBy} last opened this store)` : '';
  const wanted = `nats-server of version ${least} or later${why}`;
  if (places.named) {
    const version = await versionOf(places.named);
    if (version && isAtLeastMinor(version, least)) return { program: places.named, version };
    throw new UserError(`NATS_SERVER names ${places.named}, which is not a ${wanted}; mend or unset it`);
  }
  const newest = await newestAtHand(places);
  const server =
    newest && isAtLeastMinor(newest.version, least) ? newest : await fetchFirst(places, least, wanted, say);
  if (server.program === join(places.cache, NPM_COPY)) say(npmCopyNotice(server.program));
  return server;
}

async function newestAtHand({ installedIn, cache }: Places): Promise<Server | undefined> {
  const names = await readdir(cache).catch(() => []);
  const cached = names.filter((name) => name.startsWith('nats-server-') && name.endsWith(PLATFORM));
  // Of equal versions the first is taken, so the third party's copy comes last.
  const programs = new Set([
    ...installedIn.map((directory) => join(directory, 'nats-server')),
    ...[...cached.filter((name) => name !== NPM_COPY), NPM_COPY].map((name) => join(cache, name)),
  ]);
  const servers = await Promise.all(
    [...programs].filter(existsSync).map(async (program) => {
      const version = await versionOf(program);
      return version ? [{ program, version }] : [];
    }),
  );
  return servers.flat().sort((a, b) => compareVersions(b.version, a.version))[0];
}

async function fetchFirst({ cache, origins }: Places, least: string, wanted: string, say: Log): Promise<Server> {
  const failures: string[] = [];
  for (const origin of origins()) {
    if (!origin || !isAtLeastMinor(origin.version ?? least, least)) continue;
    say(`fetching nats-server from ${origin.name} into ${cache}`);
    try {
      return await fetchInto(cache, origin, least);
    } catch (error) {
      failures.push(`${origin.name}: ${messageOf(error)}`);
      say(`that failed: ${messageOf(error)}`);
    }
  }
  const tried = failures.join('; ') || `no source has one for ${PLATFORM}`;
  throw new UserError(
    `cannot fetch a ${wanted}: ${tried}; install nats-server ${least} or later on PATH, or name one in NATS_SERVER`,
  );
}

async function fetchInto(cache: string, origin: Origin, least: string): Promise<Server> {
  await mkdir(cache, { recursive: true });
  const directory = await mkdtemp(join(cache, 'fetch-'));
  try {
    const fetched = await origin.fetch(directory);
    await chmod(fetched, 0o755);
    const version = await versionOf(fetched);
    if (!version) throw new Error('its program does not run on this machine');
    if (!isAtLeastMinor(version, least)) throw new Error(`it has only version ${version}`);
    const program = join(cache, `${origin.prefix}-${version}-${PLATFORM}`);
    await rename(fetched, program);
    return { program, version };
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
