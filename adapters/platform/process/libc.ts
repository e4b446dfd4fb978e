// The calls of Linux's C library that Node does not offer. The optional package koffi makes them.
import { constants } from 'node:fs';
import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { trace } from '../system/trace.js';
import { messageOf } from '../system/user-error.js';

export interface Spawning {
  /** The program's file, which may be relative to `cwd`. */
  readonly path: string;
  readonly argv: readonly string[];
  readonly cwd: string;
  /** Each as NAME=VALUE. */
  readonly variables: readonly string[];
  readonly stdout: number;
  readonly stderr: number;
}

export interface Libc {
  /** Starts a process in a new session, with no input and every signal at its default. Null if that fails. */
  readonly spawn: (spawning: Spawning) => number | null;
  /** The wait status of a child that has ended, or null while it runs. */
  readonly reap: (pid: number) => number | null;
  /** Reaps any child that has ended. Only a process that waits for nothing else may call it. */
  readonly reapAny: () => { pid: number; status: number } | null;
}

// These are the same in glibc and musl, on every processor.
const [POSIX_SPAWN_SETSIGDEF, POSIX_SPAWN_SETSIGMASK, POSIX_SPAWN_SETSID] = [0x04, 0x08, 0x80];
const WNOHANG = 1;
/** More than any of the library's opaque structures takes. */
const ROOM_BYTES = 1024;

/** Null off Linux, without koffi, or with a library older than glibc 2.29. */
export function loadLibc(): Libc | null {
  if (process.platform !== 'linux') return null;
  try {
    return bind(createRequire(import.meta.url)('koffi') as typeof Koffi);
  } catch (error) {
    trace(`processes will be started by Node, which is slower: ${messageOf(error)}`);
    return null;
  }
}

function bind(koffi: typeof Koffi): Libc {
  const library = koffi.load(null);
  const declare = (prototype: string): ((...args: unknown[]) => number) => library.func(`int ${prototype}`);
  const posixSpawn = declare('posix_spawn(int *, const char *, void *, void *, const char **, const char **)');
  const beginActions = declare('posix_spawn_file_actions_init(void *)');
  const addOpen = declare('posix_spawn_file_actions_addopen(void *, int, const char *, int, unsigned int)');
  const addDup = declare('posix_spawn_file_actions_adddup2(void *, int, int)');
  const addChdir = declare('posix_spawn_file_actions_addchdir_np(void *, const char *)');
  const endActions = declare('posix_spawn_file_actions_destroy(void *)');
  const waitpid = declare('waitpid(int, int *, int)');

  const [attributes, actions, result] = [Buffer.alloc(ROOM_BYTES), Buffer.alloc(ROOM_BYTES), new Int32Array(1)];
  const [allSignals, noSignals] = [Buffer.alloc(ROOM_BYTES, 0xff), Buffer.alloc(ROOM_BYTES)];
  const flags = POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSID;
  // Each call gives 0 or the number of an error.
  const refusal =
    declare('posix_spawnattr_init(void *)')(attributes) ||
    declare('posix_spawnattr_setsigdefault(void *, void *)')(attributes, allSignals) ||
    declare('posix_spawnattr_setsigmask(void *, void *)')(attributes, noSignals) ||
    declare('posix_spawnattr_setflags(void *, short)')(attributes, flags);
  if (refusal) throw new Error(`posix_spawn's attributes were refused with error ${refusal}`);

  return {
    spawn({ path, argv, cwd, variables, stdout, stderr }) {
      if (beginActions(actions)) return null;
      const failure =
        addOpen(actions, 0, '/dev/null', constants.O_RDONLY, 0) ||
        addDup(actions, stdout, 1) ||
        addDup(actions, stderr, 2) ||
        addChdir(actions, cwd) ||
        posixSpawn(result, path, actions, attributes, [...argv, null], [...variables, null]);
      endActions(actions);
      return failure ? null : (result[0] ?? null);
    },
    reap: (pid) => (waitpid(pid, result, WNOHANG) === pid ? (result[0] ?? null) : null),
    reapAny() {
      const pid = waitpid(-1, result, WNOHANG);
      return pid > 0 ? { pid, status: result[0] ?? 0 } : null;
    },
  };
}
