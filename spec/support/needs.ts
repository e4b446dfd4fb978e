import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import test, { type Implementation } from 'ava';

export const onLinux = process.platform === 'linux' ? test : test.skip;

export function findProgram(name: string) {
  const directories = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return directories.map((directory) => resolve(directory, name)).find(isExecutable);
}

function isExecutable(path: string) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Declares a test that needs outside programs: skipped by name where one is missing, and failed there in CI. */
export function needs(...programs: string[]) {
  const missing = programs.filter((program) => !findProgram(program)).join(', ');
  const declareWith = (declare: typeof test | typeof test.serial) => (title: string, body: Implementation<[]>) => {
    if (!missing) declare(title, body);
    else if (process.env.CI === 'true') declare(title, (t) => t.fail(`not installed: ${missing}`));
    else declare.skip(`${title} (needs ${missing})`, body);
  };
  return Object.assign(declareWith(test), { serial: declareWith(test.serial) });
}
