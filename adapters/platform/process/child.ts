import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { Exit } from './command.js';
import type { Invocation } from '../os/invocation.js';

export type Death = Extract<Exit, { kind: 'exited' | 'signalled' }>;

/** A process in a session of its own, where it has a group to be signalled by, and no terminal to ask questions on. */
export interface Child {
  readonly pid: number;
  /** Resolves once it has been reaped. */
  readonly death: Promise<Death>;
  /** Its stdout and stderr, where no descriptor was given for them. */
  readonly sockets: readonly Socket[];
  /** From then on it does not keep this process from exiting. */
  readonly release: () => void;
}

/** On Windows, a detached process would have no console, and each of its children would open a window. */
const APART = { detached: process.platform !== 'win32', windowsHide: true };

/** `outputs` is a descriptor or null for stdout, and perhaps another for stderr. Null asks for a socket. */
export async function spawnByNode(
  { argv, cwd, env, isVerbatim }: Invocation,
  outputs: readonly (number | null)[],
  input?: Uint8Array,
): Promise<Child> {
  const [program = '', ...args] = argv;
  const [stdout, stderr = stdout === 'pipe' ? 'ignore' : stdout] = outputs.map((output) => output ?? 'pipe');
  const child = spawn(program, args, {
    cwd,
    env,
    ...APART,
    windowsVerbatimArguments: isVerbatim,
    stdio: [input ? 'pipe' : 'ignore', stdout, stderr],
  });
  if (child.pid === undefined) throw (await once(child, 'error'))[0];
  // A command need not read all of its input.
  child.stdin?.on('error', () => {}).end(input);
  return {
    pid: child.pid,
    death: new Promise((resolve) =>
      child.once('exit', (code, signal) =>
        resolve(code === null ? { kind: 'signalled', signal: String(signal) } : { kind: 'exited', code }),
      ),
    ),
    sockets: child.stdio.slice(1) as Socket[],
    release() {
      child.unref();
      child.stdin?.destroy();
    },
  };
}
