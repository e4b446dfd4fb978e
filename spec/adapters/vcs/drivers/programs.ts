import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Files, writeFiles } from '../../../support/trees.js';

/** Runs a program for a driver, with `root` for a home, so that nobody's settings apply. */
export function programIn(root: string, cwd: string, program: readonly string[], variables: object = {}) {
  const env = { PATH: process.env.PATH, HOME: root, LC_ALL: 'C.UTF-8', ...variables };
  return (...args: string[]) =>
    execFileSync(program[0]!, [...program.slice(1), ...args], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

/** Gives the code under test, at both ends, a home directory with these settings. */
export function useHome(settings: Files) {
  const home = mkdtempSync(join(tmpdir(), 'buildloom-home-'));
  process.once('exit', () => rmSync(home, { recursive: true }));
  writeFiles(home, settings);
  process.env.HOME = home;
  for (const name of ['XDG_CONFIG_HOME', 'XDG_CACHE_HOME']) delete process.env[name];
}
