// Node starts a process by copying its own address space, which costs more than a short step. posix_spawn does not.
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { delimiter } from 'node:path';
import type { Child, Death } from './child.js';
import type { Invocation } from '../os/invocation.js';
import { type Libc, loadLibc } from './libc.js';

const HOUR_MS = 3_600_000;

const unreaped = new Map<number, (death: Death) => void>();
let libc: Libc | null | undefined;

/** Null if this way cannot be had or has failed. Nothing has run then, and Node can try, and say what is wrong. */
export function spawnQuickly(invocation: Invocation, stdout: number, stderr: number): Child | null {
  if (libc === undefined) libc = prepare();
  if (!libc) return null;
  const { argv, cwd, env } = invocation;
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  const path = fileOf(invocation);
  // C would cut a text short at a NUL, and run the rest.
  if (!path || [cwd, ...argv, ...variables].some((text) => text.includes('\0'))) return null;
  const pid = libc.spawn({ path, argv, cwd, variables, stdout, stderr });
  if (pid === null) return null;
  // Node does not stay alive for a signal alone.
  const keepAlive = setInterval(() => {}, HOUR_MS);
  const death = new Promise<Death>((resolve) => unreaped.set(pid, resolve));
  return { pid, death, sockets: [], release: () => clearInterval(keepAlive) };
}

function prepare(): Libc | null {
  const loaded = loadLibc();
  if (loaded) process.on('SIGCHLD', () => reapAll(loaded));
  return loaded;
}

/** Where `execvp` would look first. No path is tidied, since a script sees it as `$0`, and `..` may follow a link. */
function fileOf({ argv: [program], cwd, env }: Invocation): string | undefined {
  if (!program || program.includes('/')) return program;
  return env.PATH?.split(delimiter)
    .map((directory) => (directory === '' ? program : `${directory}/${program}`))
    .find((path) => existsSync(path.startsWith('/') ? path : `${cwd}/${path}`));
}

/** One signal may stand for several deaths. Node's own children are left for Node to reap. */
function reapAll({ reap }: Libc): void {
  for (const [pid, resolve] of unreaped) {
    const status = reap(pid);
    if (status === null) continue;
    unreaped.delete(pid);
    resolve(deathOf(status));
  }
}

function deathOf(status: number): Death {
  const [signal, code] = [status & 0x7f, (status >> 8) & 0xff];
  if (signal === 0) return { kind: 'exited', code };
  const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0];
  return { kind: 'signalled', signal: name ?? `signal ${signal}` };
}
