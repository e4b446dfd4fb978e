// Runs the built programs as a user would, in a directory that goes when the test ends, with all that it started.
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ExecutionContext } from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';

export const builtFile = (name: string) => fileURLToPath(new URL(`../../dist/${name}`, import.meta.url));

export type RunOptions = { cwd?: string; input?: string | Buffer; env?: Record<string, string | undefined> };

export function startProcess(argv: string[], { cwd, input, env }: RunOptions = {}) {
  const child = spawn(argv[0], argv.slice(1), { cwd, env: { ...process.env, ...env } });
  const [out, err]: Buffer[][] = [[], []];
  const watchers = new Set<() => void>();
  child.stdout.on('data', (bytes) => (out.push(bytes), watchers.forEach((look) => look())));
  child.stderr.on('data', (bytes) => (err.push(bytes), watchers.forEach((look) => look())));
  child.stdin.on('error', () => {}).end(input);
  const soFar = () => {
    const bytes = Buffer.concat(out);
    const [stdout, stderr] = [bytes.toString(), Buffer.concat(err).toString()];
    return { bytes, stdout, stderr, output: stdout + stderr };
  };
  const ended = new Promise<number | null>((resolve) => child.once('close', resolve)).then((code) => ({
    code,
    ...soFar(),
  }));
  /** Resolves once the output matches, and rejects if the program ends first. */
  const prints = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(soFar().output);
        if (match && watchers.delete(look)) resolve(match);
      };
      watchers.add(look);
      look();
      void ended.then(({ output }) => reject(new Error(`it ended without printing ${pattern}:\n${output}`)));
    });
  return { child, ended, prints, soFar };
}

export class Sandbox {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'buildloom-spec-')));
  private readonly processes: ReturnType<typeof startProcess>[] = [];
  private readonly basedirs = new Set<string>();

  constructor(t: Pick<ExecutionContext, 'teardown'>) {
    t.teardown(() => this.destroy());
  }

  path(...parts: string[]) {
    return join(this.root, ...parts);
  }

  /** The daemons of this base directory, and its broker, will be killed when the test ends. */
  own(...parts: string[]) {
    this.basedirs.add(this.path(...parts));
    return this.path(...parts);
  }

  /** Starts `buildbot` or `buildslave` and leaves it running. */
  start(program: string, args: string[], options: RunOptions = {}) {
    return this.launch([process.execPath, builtFile(`${program}.cjs`), ...args], options);
  }

  /** Starts any program, which will be killed when the test ends. */
  launch(argv: string[], options: RunOptions = {}) {
    const started = startProcess(argv, { cwd: this.root, ...options });
    this.processes.push(started);
    return started;
  }

  /** Runs it to its end, whatever its exit code. */
  attempt(program: string, args: string[], options?: RunOptions) {
    return this.start(program, args, options).ended;
  }

  /** Runs it, and throws unless it succeeds. */
  async run(program: string, args: string[], options?: RunOptions) {
    const outcome = await this.attempt(program, args, options);
    if (outcome.code !== 0) throw new Error(`${program} ${args.join(' ')} exited ${outcome.code}:\n${outcome.output}`);
    return outcome;
  }

  pidOf(basedir: string) {
    return Number(readFileSync(this.path(basedir, 'twistd.pid'), 'utf8'));
  }

  /** Signals the daemon of a base directory, or with `nats` a broker, and waits for its end. */
  async kill(basedir: string, name = 'twistd') {
    const daemon = new PidFile(this.path(basedir), name).holder();
    if (!daemon) throw new Error(`nothing runs in ${basedir}`);
    daemon.signal('SIGKILL');
    await daemon.ends(10_000);
  }

  private async destroy() {
    for (const { child } of this.processes) child.kill('SIGKILL');
    // Daemons get a chance to end their steps, and a broker goes last or its master would bring it back.
    await Promise.all([...this.basedirs].map((basedir) => end(basedir, 'twistd')));
    await Promise.all([...this.basedirs].map((basedir) => end(join(basedir, 'broker'), 'nats')));
    rmSync(this.root, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function end(directory: string, name: string) {
  const daemon = existsSync(directory) ? new PidFile(directory, name).holder() : null;
  daemon?.signal('SIGTERM');
  if (await daemon?.ends(500)) return;
  daemon?.signal('SIGKILL');
  await daemon?.ends(10_000);
}
