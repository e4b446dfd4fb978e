import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import type { Invocation } from './invocation.js';

/** Where the system looks when there is no PATH. */
const DEFAULT_PATH = '/usr/bin:/bin';

/** Says why a start failed. The error alone does not: a missing program and a missing directory are both ENOENT. */
export function explainFailure(invocation: Invocation, error: NodeJS.ErrnoException): string {
  const [program] = invocation.argv;
  if (error.code === 'E2BIG') return `the arguments or the environment of ${program} are too long`;
  const obstacle = findObstacle(invocation);
  if (obstacle) return obstacle;
  if (error.code === 'ENOENT') return `the interpreter that ${program} asks for was not found`;
  return `${program} could not be started: ${error.message}`;
}

/** What would keep this from starting, as far as looking can tell. */
export function findObstacle({ argv, cwd, env }: Invocation): string | null {
  const [program] = argv;
  if (!program) return 'the command is empty';
  if (argv.some((word) => word.includes('\0'))) return 'an argument contains a NUL character';
  if (Object.entries(env).join().includes('\0')) return 'the environment contains a NUL character';
  if (!existsSync(cwd)) return `the directory ${cwd} does not exist`;
  if (!mayExecute(cwd, 'directory')) return `${cwd} is not a directory that can be entered`;
  if (findProgram(program, cwd, env.PATH)) return null;
  if (placesOf(program, cwd, env.PATH).some(existsSync)) return `${program} is not executable`;
  return `the program ${program} was not found${program.includes('/') ? '' : ' on the PATH'}`;
}

export function findProgram(program: string, cwd: string, searchPath: string | undefined): string | undefined {
  return placesOf(program, cwd, searchPath).find((path) => mayExecute(path, 'file'));
}

function placesOf(program: string, cwd: string, searchPath = DEFAULT_PATH): string[] {
  const directories = program.includes('/') ? [''] : searchPath.split(delimiter);
  return directories.map((directory) => resolve(cwd, directory, program));
}

function mayExecute(path: string, kind: 'file' | 'directory'): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isDirectory() === (kind === 'directory');
  } catch {
    return false;
  }
}
