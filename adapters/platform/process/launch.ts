import { closeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { type Child, spawnByNode } from './child.js';
import type { Command, Exit } from './command.js';
import { takePipe } from './fifo-pool.js';
import type { Invocation } from './invocation.js';
import { spawnQuickly } from './quick-child.js';
import { explainFailure, findObstacle, findProgram } from './unstartable.js';
import { onTerminal, withStderrOnStdout } from './wrappers.js';

export interface Launched {
  readonly kind: 'launched';
  readonly child: Child;
  readonly streams: readonly { readonly reader: Socket; readonly deliver: (bytes: Buffer) => void }[];
}

type Unstartable = Extract<Exit, { kind: 'unstartable' }>;

/** Starts a command. Its caller hears back within the turn of the spawn, so none of the child's output is missed. */
export async function launch(command: Command, invocation: Invocation): Promise<Launched | Unstartable> {
  const sinks = command.stdout ? [command.stdout, command.output] : [command.output];
  const pipes = await Promise.all(sinks.map(takePipe));
  try {
    const wrapped = wrap(invocation, { pty: command.pty ?? false, merge: !command.stdout && !pipes[0] });
    if ('why' in wrapped) return wrapped;
    const outputs = pipes.map((pipe) => pipe?.writer ?? null);
    const child = await start(wrapped, outputs, command.stdin);
    const streams = sinks.map((deliver, index) => ({
      reader: pipes[index]?.reader ?? (child.sockets[index] as Socket),
      deliver,
    }));
    return { kind: 'launched', child, streams };
  } catch (error) {
    return { kind: 'unstartable', why: explainFailure(invocation, error as NodeJS.ErrnoException) };
  } finally {
    for (const pipe of pipes) if (pipe) closeSync(pipe.writer);
  }
}

function wrap(invocation: Invocation, { pty, merge }: { pty: boolean; merge: boolean }): Invocation | Unstartable {
  if (!pty && !merge) return invocation;
  // A wrapper always starts, and would pass off a missing program as exit code 127.
  const why = findObstacle(invocation);
  if (why) return { kind: 'unstartable', why };
  if (!pty) return withStderrOnStdout(invocation);
  const script = findProgram('script', '/', process.env.PATH);
  if (!script) return { kind: 'unstartable', why: 'a terminal needs the program script, which was not found' };
  const wrapped = onTerminal(invocation, script);
  return merge ? withStderrOnStdout(wrapped) : wrapped;
}

function start(
  invocation: Invocation,
  outputs: readonly (number | null)[],
  input?: Uint8Array,
): Child | Promise<Child> {
  const [stdout = null, stderr = stdout] = outputs;
  const isPlain = !input && stdout !== null && stderr !== null;
  return (isPlain && spawnQuickly(invocation, stdout, stderr)) || spawnByNode(invocation, outputs, input);
}
