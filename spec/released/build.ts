// Builds a release from git, once for each machine, with the dependencies that its own lock file names.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, readlink, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const WORKING_TREE = fileURLToPath(new URL('../..', import.meta.url));

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'buildloom-releases');

/** The development dependencies that bundling needs. The others are most of an installation's time. */
const NEEDED_TO_BUNDLE = ['esbuild', 'preact', 'anser'];

const run = promisify(execFile);

/** False without git, in a tarball, and in a clone that is too shallow. */
export const isInGit = (release: string) =>
  spawnSync('git', ['cat-file', '-e', `${release}^{commit}`], { cwd: WORKING_TREE }).status === 0;

/** The directory with the release's source, its `node_modules` and its `dist`. */
export async function builtRelease(release: string, cache = CACHE) {
  return madeOnce(join(cache, `${release}-${process.platform}-${process.arch}`), async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await run('git', ['archive', '--output', archive, release], { cwd: WORKING_TREE });
    await run('tar', ['xf', archive], { cwd });
    await rm(archive);

    const manifest = JSON.parse(await readFile(join(cwd, 'package.json'), 'utf8'));
    const needed = Object.entries(manifest.devDependencies).filter(([name]) => NEEDED_TO_BUNDLE.includes(name));
    await writeFile(
      join(cwd, 'package.json'),
      JSON.stringify({ ...manifest, devDependencies: Object.fromEntries(needed) }),
    );
    const flags = ['--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
    await run('npm', ['ci', ...flags], { cwd });
    await run('npm', ['run', 'build'], { cwd });
  });
}

/**
 * Has `fill` make the directory unless it exists. It appears by a rename, and so is whole even if a process is killed
 * or two of them make it. The lock only spares the second one the work.
 */
export async function madeOnce(directory: string, fill: (draft: string) => Promise<void>) {
  const lock = `${directory}.lock`;
  await mkdir(join(directory, '..'), { recursive: true });
  while (!existsSync(directory)) {
    if (!(await takeLock(lock))) {
      await sleep(100);
      continue;
    }
    const draft = await mkdtemp(`${directory}.draft-`);
    try {
      if (existsSync(directory)) break;
      await fill(draft);
      await rename(draft, directory).catch((error) => existsSync(directory) || Promise.reject(error));
    } finally {
      await Promise.all([draft, lock].map((path) => rm(path, { recursive: true, force: true })));
    }
  }
  return directory;
}

/** The lock is a link to its holder's process id. One whose holder has died is removed for the next attempt. */
async function takeLock(lock: string) {
  try {
    await symlink(`${process.pid}`, lock);
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    const holder = await readlink(lock).catch(() => null);
    if (holder !== null && !isAlive(Number(holder))) await rm(lock, { force: true });
    return false;
  }
}

function isAlive(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
