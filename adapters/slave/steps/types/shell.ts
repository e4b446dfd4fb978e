import { resolve } from 'node:path';
import type { StepOf } from '../../../../events/config/steps.js';
import { makeDirectory } from '../../../platform/system/files.js';
import { messageOf } from '../../../platform/system/user-error.js';
import { commandLine } from '../../../platform/text/command-line.js';
import { type Ending, StepEnded } from '../common/ending.js';
import { FollowedFile } from '../common/log-files.js';
import type { StepRun, StepType } from '../common/step-run.js';
import { systemOf } from '../common/step-system.js';
import { withErrexit } from '../values/scripts.js';

export const describeCommand = ({ command }: StepOf<'shell' | 'setProperty'>): string =>
  typeof command === 'string' ? command : commandLine(command);

export const shell: StepType<StepOf<'shell'>> = { describe: describeCommand, run: runShell };

export async function runShell(
  run: StepRun<StepOf<'shell' | 'setProperty'>>,
  stdout?: (bytes: Buffer) => void,
): Promise<Ending> {
  const { command, decodeRC, errexit, logfiles } = run.step;
  try {
    // A container makes it by itself, as its own user.
    if (!run.step.container) makeDirectory(run.directory, 'give the step another workdir');
  } catch (error) {
    // The command was never tried, so this says nothing of the code under test.
    throw new StepEnded('exception', messageOf(error));
  }
  const home = systemOf(run.step);
  if (errexit && home.shell === 'cmd' && typeof command === 'string') {
    throw new StepEnded('exception', 'cmd.exe has no errexit; join the commands with &&');
  }
  const { argv, finish } =
    typeof command === 'string' ? home.script(command, run.site.builddir) : { argv: command, finish() {} };
  const files = Object.entries(logfiles).map(([name, path]) => {
    const write = (bytes: Buffer): boolean => {
      run.logs.write(bytes, name);
      return !run.logs.hasOverflowed;
    };
    return { path, file: new FollowedFile(resolve(run.directory, path), write, run.site.confinement) };
  });
  const otherOutputAtMs = (): number => {
    for (const { file } of files) file.look();
    return Math.max(...files.map(({ file }) => file.changedAtMs ?? 0));
  };
  const { code, summary } = await run
    .exec(errexit ? withErrexit(argv) : argv, { otherOutputAtMs, ...(stdout ? { stdout } : { pty: run.site.pty }) })
    .finally(finish)
    .finally(() => files.forEach(({ file }) => file.finish()));
  const unwritten = files.filter(({ file }) => file.changedAtMs === null).map(({ path }) => path);
  return {
    result: decodeRC[code] ?? (code === 0 ? 'success' : 'failure'),
    summary: unwritten.length > 0 ? `${summary}; nothing was written to ${unwritten.join(', ')}` : summary,
  };
}
