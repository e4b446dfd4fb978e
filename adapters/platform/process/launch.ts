import { closeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { system } from '../os/system.js';
import { type Child, spawnByNode } from './child.js';
import type { Command, Exit } from './command.js';
import type { Invocation } from '../os/invocation.js';
import { spawnQuickly } from './quick-child.js';
import { explainFailure } from '../os/unstartable.js';

export interface Launched {
  readonly kind: 'launched';
  readonly child: Child;
  readonly streams: readonly { readonly reader: Socket; readonly deliver: (bytes: Buffer) => void }[];
}

type Unstartable = Extract<Exit, { kind: 'unstartable' }>;

/** Starts a command. Its caller hears back within the turn of the spawn, so none of the child's output is missed. */
export async function launch(command: Command, invocation: Invocation): Promise<Launched | Unstartable> {
  const sinks = command.stdout ? [command.stdout, command.output] : [command.output];
  const pipes = await Promise.all(sinks.map(() => system.takePipe()));
  try {
    const wrapped = system.prepare(invocation, { pty: command.pty ?? false, merge: !command.stdout && !pipes[0] });
    if (typeof wrapped === 'string') return { kind: 'unstartable', why: wrapped };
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

function start(
  invocation: Invocation,
  outputs: readonly (number | null)[],
  input?: Uint8Array,
): Child | Promise<Child> {
  const [stdout = null, stderr = stdout] = outputs;
  const isPlain = !input && stdout !== null && stderr !== null;
  return (isPlain && spawnQuickly(invocation, stdout, stderr)) || spawnByNode(invocation, outputs, input);
}
