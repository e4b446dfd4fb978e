// What the steps that run commands share.
import { resolve } from 'node:path';
import type { StepOf } from '../../../../events/config/steps.js';
import { makeDirectory } from '../../../platform/system/files.js';
import { messageOf } from '../../../platform/system/user-error.js';
import { commandLine } from '../../../platform/text/command-line.js';
import { withErrexit } from '../values/scripts.js';
import { StepEnded, type Ending } from '../../step-ending.js';
import { FollowedFile } from './log-files.js';
import type { StepRun } from './step-run.js';
import { systemOf } from '../values/step-system.js';
import { WarningCount } from './warning-count.js';

type CommandRun = StepRun<StepOf<'shell' | 'setProperty' | 'extract' | 'sequence'>>;
type Written = string | readonly string[];

interface Outputs {
  /** In place of the step's main log. */
  readonly log?: string | undefined;
  /** These see the two streams apart. The log gets both all the same. */
  readonly stdout?: (bytes: Buffer) => void;
  readonly stderr?: (bytes: Buffer) => void;
}

export type RunCommand = (command: Written, outputs?: Outputs) => Promise<Ending & { readonly code: number }>;

export const describeCommand = ({ command }: { readonly command: Written }): string =>
  typeof command === 'string' ? command : commandLine(command);

/** Gives `work` the way to run the step's commands, and follows its log files and counts its warnings meanwhile. */
export async function withCommands(
  run: CommandRun,
  work: (runCommand: RunCommand) => Promise<Ending>,
): Promise<Ending> {
  const { step, logs, site } = run;
  prepare(run);
  const warnings = step.warningPattern === null ? null : new WarningCount(step.warningPattern, logs);
  const files = Object.entries(step.logfiles).map(([name, path]) => {
    const write = (bytes: Buffer): boolean => {
      logs.write(bytes, name);
      return !logs.hasOverflowed;
    };
    return { path, file: new FollowedFile(resolve(run.directory, path), write, site.confinement) };
  });
  const otherOutputAtMs = (): number => {
    for (const { file } of files) file.look();
    return Math.max(...files.map(({ file }) => file.changedAtMs ?? 0));
  };

  const runCommand: RunCommand = async (command, { log, stdout, stderr } = {}) => {
    const sink = (watcher?: (bytes: Buffer) => void) => (bytes: Buffer) => {
      logs.write(bytes, log);
      warnings?.read(bytes);
      watcher?.(bytes);
    };
    const { argv, finish } =
      typeof command === 'string' ? systemOf(step).script(command, site.builddir) : { argv: command };
    const { code, summary } = await run
      .exec(step.errexit ? withErrexit(argv) : argv, {
        ...{ otherOutputAtMs, output: sink(stderr) },
        ...(step.initialStdin !== null && { stdin: Buffer.from(step.initialStdin) }),
        ...(stdout ? { stdout: sink(stdout) } : { pty: site.pty && step.initialStdin === null }),
      })
      .finally(finish);
    return { code, summary, result: step.decodeRC[code] ?? (code === 0 ? 'success' : 'failure') };
  };

  const ending = await work(runCommand).finally(() => files.forEach(({ file }) => file.finish()));
  const unwritten = files.filter(({ file }) => file.changedAtMs === null).map(({ path }) => path);
  const summary =
    unwritten.length > 0 ? `${ending.summary}; nothing was written to ${unwritten.join(', ')}` : ending.summary;
  return warnings?.conclude({ ...ending, summary }, step.maxWarnCount, site.properties) ?? { ...ending, summary };
}

function prepare({ step, directory, logs }: CommandRun): void {
  try {
    // A container makes it by itself, as its own user.
    if (!step.container) makeDirectory(directory, 'give the step another workdir');
  } catch (error) {
    // The command was never tried, so this says nothing of the code under test.
    throw new StepEnded('exception', messageOf(error));
  }
  const commands = step.type === 'sequence' ? step.commands : [step];
  if (step.errexit && systemOf(step).shell === 'cmd' && commands.some(({ command }) => typeof command === 'string')) {
    throw new StepEnded('exception', 'cmd.exe has no errexit; join the commands with &&');
  }
  if (!step.logEnviron) return;
  const variables = Object.entries({ ...(!step.container && process.env), ...step.env }).filter(
    ([, value]) => value !== null,
  );
  const lines = variables.sort().map(([name, value]) => `${name}=${value?.replace(/\0(\w+)\0/g, '${$1}')}\n`);
  logs.write(Buffer.from(lines.join('')), 'env');
}

/** Keeps what a command prints, until there is more than `limitBytes`. */
export class Capture {
  private readonly pieces: Buffer[] = [];
  private length = 0;

  constructor(private readonly limitBytes: number) {}

  readonly take = (bytes: Buffer): void => {
    if ((this.length += bytes.length) <= this.limitBytes) this.pieces.push(bytes);
  };

  /** Null if there was too much. */
  get bytes(): Buffer | null {
    return this.length > this.limitBytes ? null : Buffer.concat(this.pieces);
  }
}
