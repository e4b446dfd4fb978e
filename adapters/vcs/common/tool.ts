import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { trace } from '../../platform/system/trace.js';
import { codeOf, UserError } from '../../platform/system/user-error.js';
import { commandLine } from '../../platform/text/command-line.js';

export interface ToolOptions {
  readonly cwd: string;
  /** Laid over this process's environment. Undefined removes a variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly stdin?: Uint8Array;
  /** Exit codes besides 0 that are no failure, such as the 1 of a diff. */
  readonly alsoFine?: readonly number[];
}

/** Runs a version control program for the developer and gives its stdout. A failure carries the program's own words. */
export function runTool([program = '', ...args]: readonly string[], options: ToolOptions): Promise<Buffer> {
  const { cwd, env, stdin, alsoFine = [] } = options;
  trace(`running ${withoutUrlPasswords(commandLine([program, ...args]))}`);
  return new Promise((resolve, reject) => {
    const settings = {
      cwd,
      env: { ...process.env, PWD: cwd, ...env },
      encoding: 'buffer',
      maxBuffer: Infinity,
    } as const;
    const child = execFile(program, args, settings, (error, stdout, stderr) => {
      if (!error || (typeof error.code === 'number' && alsoFine.includes(error.code))) return resolve(stdout);
      if (!existsSync(cwd)) return reject(new UserError(`there is no directory ${cwd}`));
      if (codeOf(error) === 'ENOENT') return reject(new UserError(`${program} is not installed, or not on PATH`));
      const words = stderr.toString().trim() || stdout.subarray(-2000).toString().trim() || error.message;
      reject(new UserError(withoutUrlPasswords(`${program} failed: ${words}`)));
    });
    child.stdin?.on('error', () => undefined).end(stdin);
  });
}
