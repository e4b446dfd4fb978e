import { resolve } from 'node:path';
import { system } from '../os/system.js';
import type { Command, Exit } from './command.js';
import type { Environment } from '../os/invocation.js';
import { Job } from './job.js';
import { launch } from './launch.js';
import { MARK_VARIABLE, markPrefix, nextMark } from '../os/marks.js';

/** Copied once, because each read of `process.env` is a call into the runtime. */
let ownEnvironment: Environment | undefined;

/** The processes of one build. What a command leaves in the background lives until the scope is closed. */
export class ProcessScope {
  readonly #markPrefix: string;
  readonly #starting = new Set<Promise<unknown>>();
  readonly #jobs = new Set<Job>();
  #closed: Promise<void> | null = null;

  constructor(tag: string) {
    this.#markPrefix = markPrefix(tag);
  }

  /** Never rejects. The command's callbacks must not throw, and are not called once this has resolved. */
  async run(command: Command): Promise<Exit> {
    if (this.#closed || command.abort?.aborted) return { kind: 'stopped', why: 'aborted' };
    const starting = this.#start(command);
    this.#starting.add(starting);
    const job = await starting;
    this.#starting.delete(starting);
    if (!(job instanceof Job)) return job;
    const exit = await job.exit;
    if (!job.hasLeftovers) this.#jobs.delete(job);
    return exit;
  }

  /** Aborts the commands that still run, and kills what the others left behind. */
  close(): Promise<void> {
    return (this.#closed ??= this.#closeJobs());
  }

  async #start(command: Command): Promise<Job | Exit> {
    const mark = nextMark(this.#markPrefix);
    const cwd = resolve(command.cwd);
    const env = system.layEnvironment((ownEnvironment ??= { ...process.env }), {
      // On a terminal, git and others would start a pager, which waits for a key.
      ...(command.pty && { PAGER: 'cat', GIT_PAGER: 'cat' }),
      ...command.env,
      PWD: cwd,
      [MARK_VARIABLE]: mark,
    });
    const launched = await launch(command, { argv: command.argv, cwd, env });
    if (launched.kind === 'unstartable') return launched;
    const job = new Job(command, launched, mark);
    this.#jobs.add(job);
    if (command.abort?.aborted) job.stop('aborted');
    return job;
  }

  async #closeJobs(): Promise<void> {
    await Promise.all(this.#starting);
    await Promise.all([...this.#jobs].map((job) => job.close()));
    this.#jobs.clear();
  }
}

/** Kills whatever was started under this tag, by a process that may be long dead. */
export async function endLeftovers(tag: string): Promise<void> {
  await system.endMarked(markPrefix(tag));
}
