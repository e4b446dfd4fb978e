import { resolve } from 'node:path';
import type { StepOf } from '../../events/config/steps.js';
import { passed } from '../../events/results.js';
import { makeDirectory } from '../system/files.js';
import { messageOf } from '../system/user-error.js';
import { type Ending, StepEnded } from './ending.js';
import { followFile } from './log-files.js';
import type { StepRun } from './step-run.js';

const MAX_PROPERTY_BYTES = 64 * 1024;

export async function runShell(
  run: StepRun<StepOf<'shell' | 'setProperty'>>,
  stdout?: (bytes: Buffer) => void,
): Promise<Ending> {
  const { command, decodeRC, logfiles } = run.step;
  try {
    makeDirectory(run.directory, 'give the step another workdir');
  } catch (error) {
    // The command was never tried, so this says nothing of the code under test.
    throw new StepEnded('exception', messageOf(error));
  }
  const argv = typeof command === 'string' ? ['/bin/sh', '-c', command] : command;
  const followers = Object.entries(logfiles).map(([name, path]) =>
    followFile(resolve(run.directory, path), (bytes) => {
      run.logs.write(bytes, name);
      return !run.logs.hasOverflowed;
    }),
  );
  try {
    const { code, summary } = await run.exec(argv, stdout ? { stdout } : { pty: run.site.pty });
    return { result: decodeRC[code] ?? (code === 0 ? 'success' : 'failure'), summary };
  } finally {
    for (const finish of followers) finish();
  }
}

export async function runSetProperty(run: StepRun<StepOf<'setProperty'>>): Promise<Ending> {
  const { property, strip } = run.step;
  let output = Buffer.alloc(0);
  const ending = await runShell(run, (bytes) => {
    run.logs.write(bytes);
    if (output.length <= MAX_PROPERTY_BYTES) output = Buffer.concat([output, bytes]);
  });
  if (!passed(ending.result)) return ending;
  if (output.length > MAX_PROPERTY_BYTES) {
    return { result: 'failure', summary: `a property holds at most ${MAX_PROPERTY_BYTES} bytes` };
  }
  return {
    ...ending,
    summary: `set ${property}`,
    properties: { [property]: strip ? output.toString().trim() : output.toString() },
  };
}
