import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sandbox } from '../support/sandbox.js';

/** Debian's, which has Debian's Buildbot. */
export const PYTHON = '/usr/bin/python3';

export function oldFarm(box: Sandbox, name: string) {
  mkdirSync(box.path('old'));
  copyFileSync(new URL(`farms/${name}.cfg`, import.meta.url), box.path('old', 'master.cfg'));
}

/** A Python that finds no installed library. */
export function barePython(box: Sandbox) {
  writeFileSync(box.path('bare-python'), `#!/bin/sh\nexec ${PYTHON} -S "$@"\n`, { mode: 0o755 });
  return box.path('bare-python');
}

export const filesIn = (directory: string) =>
  readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(directory, name)).isFile())
    .map((name) => [name, readFileSync(join(directory, name), 'base64')]);
