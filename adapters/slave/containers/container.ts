import type { Command, Exit } from '../../platform/process/command.js';
import { MARK_VARIABLE } from '../../platform/os/marks.js';
import type { ProcessScope } from '../../platform/process/scope.js';
import { StepEnded } from '../step-ending.js';
import type { Engine } from './engine.js';
import { END_COMMAND, lineFor, START_COMMAND, TELL_KILLS } from './scripts.js';

const END_WITHIN_MS = 30_000;

/** Git refuses a tree that is another user's, even to root. */
const TRUST_EVERY_TREE = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'safe.directory', GIT_CONFIG_VALUE_0: '*' };

export interface Users {
  /** Who runs the commands, as UID:GID. */
  readonly user: string;
  /** The slave's user, as the container sees it. */
  readonly owner: string;
}

export type ContainedExit = Exit & { readonly isOutOfMemory?: boolean };

/** Takes the line with which a command announces itself off its output. */
class Announcement {
  private head = Buffer.alloc(0);
  told: { pid: string; kills: number } | null = null;

  /** Gives what follows it. */
  strip(bytes: Buffer): Buffer {
    if (this.told) return bytes;
    this.head = Buffer.concat([this.head, bytes]);
    const [line, pid = '', kills] = /^(\d+) (\d+)\n/.exec(this.head.toString('latin1', 0, 50)) ?? [];
    if (line === undefined) return Buffer.alloc(0);
    this.told = { pid, kills: Number(kills) };
    return this.head.subarray(line.length);
  }

  /** Docker says on this stream why it could not start a command. */
  get instead(): string {
    return this.head.toString().trim();
  }
}

/** A container that waits for the commands of one build. */
export class RunningContainer {
  private commands = 0;
  /** It has ended, or has processes that could not be ended. No other command is given to it. */
  isBroken = false;

  constructor(
    private readonly engine: Engine,
    readonly name: string,
    readonly image: string,
    readonly users: Users,
  ) {}

  get runsAsRoot(): boolean {
    return this.users.user.startsWith('0:');
  }

  async run(processes: ProcessScope, command: Command): Promise<ContainedExit> {
    const { argv, cwd, stdin = Buffer.alloc(0), stdout, output, interruptSignal = 'KILL' } = command;
    const mark = `${this.name}.${++this.commands}`;
    const isStranger = this.runsAsRoot && this.users.user !== this.users.owner;
    const env = { ...(isStranger && TRUST_EVERY_TREE), ...command.env, [MARK_VARIABLE]: mark };
    const announcement = new Announcement();
    const exit = await processes.run({
      ...command,
      argv: [this.engine.name, 'exec', '--interactive', this.name, 'sh', '-c', START_COMMAND],
      ...{ cwd: '/', env: {}, pty: false, interruptSignal: 'KILL' },
      stdin: Buffer.concat([Buffer.from(lineFor({ argv, cwd, env, mergesOutput: !stdout })), stdin]),
      stdout(bytes) {
        const rest = announcement.strip(bytes);
        if (rest.length > 0) (stdout ?? output)(rest);
      },
      // A signal to the engine's client does not reach the command.
      endElsewhere: async () => {
        const { told } = announcement;
        const end = ['exec', this.name, 'sh', '-c', END_COMMAND, 'sh', told?.pid ?? '', mark, interruptSignal];
        this.isBroken = !told || !(await this.engine.succeeds(end, END_WITHIN_MS));
      },
    });
    if (exit.kind === 'stopped' || exit.kind === 'unstartable') return exit;
    if (!announcement.told) throw this.lost(`could not run the command in its container. ${announcement.instead}`);
    if (exit.kind === 'exited' && exit.code === 0) return exit;
    return { ...exit, isOutOfMemory: await this.hasKilledSince(announcement.told.kills) };
  }

  /** The exit code cannot tell, since the process that was killed may be any child of the command. */
  private async hasKilledSince(kills: number): Promise<boolean> {
    try {
      return Number(await this.engine.run(['exec', this.name, 'sh', '-c', TELL_KILLS])) > kills;
    } catch {
      const loss = this.lost('lost the container during the command');
      const state = await this.engine.run(['inspect', '--format={{.State.OOMKilled}}', this.name]).catch(() => '');
      if (state === 'true') return true;
      throw loss;
    }
  }

  /** The exit code was the engine's, and says nothing of the code under test. */
  private lost(what: string): StepEnded {
    this.isBroken = true;
    return new StepEnded('exception', `${this.engine.name} ${what}`.trim());
  }
}
