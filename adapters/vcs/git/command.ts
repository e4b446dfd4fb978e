import { runTool, type ToolOptions } from '../common/tool.js';
import { NO_REPOSITORY } from './environment.js';

type GitOptions = Omit<ToolOptions, 'cwd'>;

/** Runs git in the developer's tree. Its output is latin1 text, since file names need not be UTF-8. */
export type Git = (args: readonly string[], options?: GitOptions) => Promise<string>;

const PATHSPEC_RULES = ['GLOB', 'NOGLOB', 'ICASE', 'LITERAL'].map((rule) => `GIT_${rule}_PATHSPECS`);

/** The tree is the one around the current directory, even when try is run from a hook or an alias. */
const DISTRACTIONS = Object.fromEntries(
  [...Object.keys(NO_REPOSITORY), ...PATHSPEC_RULES].map((name) => [name, undefined]),
);

/** Nothing is refreshed, no daemon is started, and history is as a slave sees it. */
const ALWAYS = ['--no-optional-locks', '--no-replace-objects', '-c', 'core.fsmonitor=false'];

export function gitIn(cwd: string, variables: ToolOptions['env'] = {}, settings: readonly string[] = []): Git {
  const prefix = ['git', ...ALWAYS, ...settings.flatMap((setting) => ['-c', setting])];
  return async (args, options) => {
    const env = { ...DISTRACTIONS, ...variables, ...options?.env };
    return (await runTool([...prefix, ...args], { ...options, cwd, env })).toString('latin1');
  };
}

export const readable = (output: string): string => Buffer.from(output, 'latin1').toString();

export const lineOf = (output: string): string => readable(output).replace(/\n$/, '');

export const linesOf = (output: string): string[] => readable(output).split('\n').slice(0, -1);

export const recordsOf = (output: string): string[] => output.split('\0').slice(0, -1);

export const asRecords = (records: readonly string[]): Buffer =>
  Buffer.from(records.map((record) => `${record}\0`).join(''), 'latin1');

/** For the commands that exit with 1 when the answer is "none". */
export async function ask(git: Git, args: readonly string[]): Promise<string | null> {
  return lineOf(await git(args, { alsoFine: [1] })) || null;
}
