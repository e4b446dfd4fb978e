// The steps that need no program.
import { chmod, cp, rm, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { StepOf } from '../../../../events/config/steps.js';
import { isWithin, makeDirectory } from '../../../platform/system/files.js';
import { removeFiles } from '../../../platform/system/removal.js';
import { messageOf } from '../../../platform/system/user-error.js';
import { StepEnded, type Ending } from '../../step-ending.js';
import type { StepRun, StepType } from '../common/step-run.js';

export const properties: StepType<StepOf<'properties'>> = {
  describe: ({ set }) => `set ${Object.keys(set).join(', ')}`,
  run: ({ step }) => Promise.resolve({ result: 'success', summary: properties.describe(step), properties: step.set }),
};

export const todo: StepType<StepOf<'todo'>> = {
  describe: ({ what }) => what,
  run: ({ step }) => Promise.resolve({ result: 'failure', summary: `still to do: ${step.what}` }),
};

export const directory: StepType<StepOf<'directory'>> = {
  describe: ({ remove, make, copyFrom }) =>
    [remove && `remove ${remove}`, make && (copyFrom ? `copy ${copyFrom} to ${make}` : `make ${make}`)]
      .filter(Boolean)
      .join(', '),
  run: (run) => asFileWork(arrange(run)),
};

export const text: StepType<StepOf<'text'>> = {
  describe: ({ file }) => `write ${file}`,
  run: (run) => asFileWork(write(run)),
};

function placeOf({ directory, site }: StepRun, path: string): string {
  const place = resolve(directory, path);
  site.confinement.requireEntry(place);
  return place;
}

const asFileWork = (work: Promise<void>): Promise<Ending> =>
  work.then(
    () => ({ result: 'success', summary: 'done' }),
    (error: unknown) => ({ result: 'failure', summary: messageOf(error) }),
  );

async function arrange(run: StepRun<StepOf<'directory'>>): Promise<void> {
  const { remove, make, copyFrom } = run.step;
  const { builddir, confinement } = run.site;
  if (remove !== null) {
    const place = placeOf(run, remove);
    if (isWithin(place, builddir)) throw new StepEnded('failure', `${place} holds the builder's own directory`);
    await removeFiles(place);
  }
  if (make === null) return;
  const [target, source] = [resolve(run.directory, make), resolve(run.directory, copyFrom ?? make)];
  for (const place of [target, source]) confinement.require(place);
  makeDirectory(target, 'name another');
  const filter = (_: string, to: string): boolean => (to === target || confinement.requireEntry(to), true);
  if (copyFrom !== null) {
    await cp(source, target, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true, filter });
  }
}

async function write(run: StepRun<StepOf<'text'>>): Promise<void> {
  const { file, text, mode } = run.step;
  const place = placeOf(run, file);
  makeDirectory(dirname(place), 'name another file');
  // It may be a link, or have a looser mode than is asked for.
  await rm(place, { force: true });
  await writeFile(place, text, { mode: mode ?? 0o666 });
  if (mode !== null) await chmod(place, mode);
}
