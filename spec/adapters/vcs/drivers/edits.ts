import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { type Files, writeFiles } from '../../../support/trees.js';
import type { Driver, Project } from './driver.js';

const latin1 = (text: string) => Buffer.from(text, 'latin1');

const ODD_NAMES = [
  'with space',
  'größe ☃',
  '-dash',
  `it's "quoted"`,
  'at@2#%',
  'star*[x]?',
  'back\\slash',
  '$(x);&',
  'tab\there',
  'new\nline',
];

/** Each file's content before and after. */
const CONTENTS = {
  text: ['one\ntwo\nthree\n', 'one\n2  \n-- three\n'],
  'sub/deep/text': ['deep\n', 'deeper\n'],
  binary: [latin1('\0\x01\xff\r\n\x1a'), latin1('\0\x02\xfe\n\r')],
  latin1: [latin1('caf\xe9\n'), latin1('caf\xe9\nth\xe9\n')],
  crlf: ['one\r\ntwo\r\n', 'one\r\n2\r\n'],
  mixed: ['one\ntwo\r\nthree\r', 'one\r\ntwo\nthree\r'],
  unfinished: ['one\n', 'one'],
  emptied: ['one\n', ''],
  filled: ['', 'one\n'],
} as const;

export function addFiles(project: Project, files: Files) {
  writeFiles(project.tree, files);
  project.add(...Object.keys(files));
}

export function changeFiles(project: Project, files: Files) {
  project.edit?.(...Object.keys(files));
  writeFiles(project.tree, files);
}

/** Commits a base, then leaves every kind of edit that the system can express uncommitted. Returns the base. */
export function editInEveryWay(driver: Driver, project: Project) {
  const path = (name: string) => join(project.tree, name);
  const [executables, symlinks] = [driver.features.includes('executables'), driver.features.includes('symlinks')];
  const odd = ODD_NAMES.filter((name) => !driver.impossibleNames?.test(name));
  const oddFiles = (suffix: string, content: string) =>
    Object.fromEntries(odd.map((name) => [name + suffix, `${name} ${content}\n`]));
  const contents = (side: 0 | 1) =>
    Object.fromEntries(Object.entries(CONTENTS).map(([name, sides]) => [name, sides[side]]));

  const others = { same: 'same\n', deleted: 'gone\n', 'deleted-empty': '', moved: 'moved\n', on: 'on\n', off: 'off\n' };
  const base = { ...contents(0), ...oddFiles('.old', 'before'), ...others };
  writeFiles(project.tree, base);
  if (executables) chmodSync(path('off'), 0o755);
  if (symlinks) symlinkSync('text', path('link'));
  project.add(...Object.keys(base), ...(symlinks ? ['link'] : []));
  const revision = project.commit();

  changeFiles(project, { ...contents(1), ...oddFiles('.old', 'after') });
  project.remove('deleted');
  project.remove('deleted-empty');
  project.rename('moved', 'sub/arrived');
  const added = { 'new/dir/file': 'new\n', empty: '', 'new-binary': latin1('\0\xff'), ...oddFiles('.new', 'new') };
  writeFiles(project.tree, added);
  if (executables) {
    project.edit?.('on', 'off');
    for (const name of ['on', 'new/dir/file']) chmodSync(path(name), 0o755);
    chmodSync(path('off'), 0o644);
  }
  if (symlinks) {
    project.edit?.('link');
    rmSync(path('link'));
    symlinkSync('sub/deep', path('link'));
    symlinkSync('../nowhere', path('dangling'));
  }
  project.add(...Object.keys(added), ...(symlinks ? ['dangling'] : []));
  return revision;
}
