import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import type { Command } from '../../../../adapters/platform/process/command.js';
import { ProcessScope } from '../../../../adapters/platform/process/scope.js';
import { IMPORT_TYPESCRIPT } from '../../../support/typescript.js';

/** Collects output, and lets a test wait for some of it. */
export function transcript() {
  const chunks: Buffer[] = [];
  let onChunk = () => {};
  const bytes = () => Buffer.concat(chunks);
  const write = (chunk: Buffer) => {
    chunks.push(chunk);
    onChunk();
  };
  const seen = (pattern: RegExp) =>
    new Promise<string>((resolve) => {
      onChunk = () => void (pattern.test(String(bytes())) && resolve(String(bytes())));
      onChunk();
    });
  return { write, bytes, seen };
}

export function createScope(t: ExecutionContext) {
  const tag = randomUUID();
  const scope = new ProcessScope(tag);
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'buildloom-process-')));
  t.teardown(async () => {
    await scope.close();
    rmSync(cwd, { recursive: true, force: true });
  });

  function start(command: string | string[], options: Partial<Command> = {}) {
    const { write, bytes, seen } = transcript();
    const controller = new AbortController();
    const argv = typeof command === 'string' ? ['sh', '-c', command] : command;
    const done = scope
      .run({ argv, cwd, output: write, abort: controller.signal, ...options })
      .then((exit) => ({ exit, text: String(bytes()) }));
    return { done, seen, bytes, abort: () => controller.abort() };
  }
  const run = (...args: Parameters<typeof start>) => start(...args).done;
  return { tag, scope, cwd, start, run };
}

/** A command line that runs `code` in another Node, with `ProcessScope`, `endLeftovers` and `sh` at hand. */
export function farm(code: string) {
  const module = new URL('../../../../adapters/platform/process/scope.ts', import.meta.url).href;
  const prelude = `
    const { ProcessScope, endLeftovers } = await import(${JSON.stringify(module)});
    const sh = (line) => ({ argv: ['/bin/sh', '-c', line], cwd: '/', output: (bytes) => process.stdout.write(bytes) });`;
  return [process.execPath, IMPORT_TYPESCRIPT, '--input-type=module', '-e', prelude + code];
}

export function startOutsideScope(t: ExecutionContext, [program, ...args]: string[]) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const { write, seen } = transcript();
  child.stdout.on('data', write);
  t.teardown(() => void child.kill('SIGKILL'));
  return { child, seen };
}

export const pidsIn = (text: string) => [...text.matchAll(/pid (\d+)/g)].map(([, pid]) => Number(pid));

/** A zombie counts as dead: a container may have nothing that reaps orphans. */
export function isAlive(pid: number) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
