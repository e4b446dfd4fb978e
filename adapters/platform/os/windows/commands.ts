// How Windows finds a program, and how a batch file is given its words.
import { existsSync, statSync } from 'node:fs';
import { win32 } from 'node:path';
import type { Environment, Invocation } from '../invocation.js';

const RUNNABLE = /\.(com|exe|bat|cmd)$/i;

const isNamed = (name: string, wanted: string): boolean => name.toUpperCase() === wanted.toUpperCase();
const variableIn = (env: Environment, wanted: string): string | undefined =>
  Object.entries(env).find(([name]) => isNamed(name, wanted))?.[1];

/** `PATH` and `Path` are one variable. */
export function layEnvironment(base: Environment, changes: Readonly<Record<string, string | null>>): Environment {
  const kept = Object.entries(base).filter(([name]) => !Object.keys(changes).some((other) => isNamed(name, other)));
  return Object.fromEntries([
    ...kept,
    ...Object.entries(changes).filter((entry): entry is [string, string] => entry[1] !== null),
  ]);
}

/** As cmd.exe looks: in the command's directory first, and with each ending. So `npm` is `npm.cmd`. */
function findProgram(program: string, { cwd, env }: Invocation): string | undefined {
  const path = /[\\/]/.test(program) ? [] : (variableIn(env, 'PATH') ?? '').split(';');
  const endings = RUNNABLE.test(program) ? [''] : ['.com', '.exe', '.bat', '.cmd'];
  return ['', ...path]
    .flatMap((directory) =>
      endings.map((ending) => win32.resolve(cwd, directory.replaceAll('"', ''), program + ending)),
    )
    .find((file) => existsSync(file) && statSync(file).isFile());
}

/** No quoting keeps cmd.exe from acting on these. */
export const isActiveInQuotes = (text: string): boolean => /["%!\p{Cc}]/u.test(text);

/** Neither cmd.exe nor PowerShell acts on it, or splits it. */
export const isPlainWord = (text: string): boolean => /^[\p{L}\p{N}_.+/\\:~-]*$/u.test(text);

/** A program that the batch file passes the word on to would take a last backslash for an escape. */
const quoted = (word: string): string =>
  word !== '' && isPlainWord(word) ? word : `"${word.replace(/\\+$/, '$&$&')}"`;

export function prepare(invocation: Invocation): Invocation | string {
  const { argv, cwd, env } = invocation;
  const [program, ...args] = argv;
  if (!program) return 'the command is empty';
  if (!existsSync(cwd)) return `the directory ${cwd} does not exist`;
  const file = findProgram(program, invocation);
  if (!file) return `the program ${program} was not found${/[\\/]/.test(program) ? '' : ' on the PATH'}`;
  if (!/\.(bat|cmd)$/i.test(file)) return { ...invocation, argv: [file, ...args] };
  if ([file, ...args].some(isActiveInQuotes)) {
    return `${program} is a batch file, so cmd.exe would act on a ", %, ! or line end in its arguments; pass that text in env`;
  }
  const line = `"${[`"${file}"`, ...args.map(quoted)].join(' ')}"`;
  return { ...invocation, argv: [variableIn(env, 'COMSPEC') ?? 'cmd.exe', '/d', '/s', '/c', line], isVerbatim: true };
}
