import { fork } from 'node:child_process';
import { dirname } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Config } from '../../../events/config/config.js';
import { EVALUATION_WALL_MS, EVALUATION_CPU_MS, OUT_OF_CPU } from '../../../events/config/time-limits.js';
import { decode } from '../../../events/decode.js';
import { installed } from '../system/installation.js';
import { trace } from '../system/trace.js';
import { UserError } from '../system/user-error.js';
import { within } from '../system/waiting.js';

const Evaluation = t.union([t.type({ faults: t.array(t.string) }), t.type({ config: Config })]);
export type Evaluation = t.TypeOf<typeof Evaluation>;

export class ConfigError extends UserError {
  constructor(
    readonly path: string,
    readonly faults: readonly string[],
  ) {
    super(
      faults.length === 1
        ? `${path}: ${faults[0]}`
        : [`${path} has ${faults.length} mistakes:`, ...faults].join('\n  '),
    );
  }
}

const whyEnded = (code: number | null, signal: NodeJS.Signals | null): string =>
  signal === OUT_OF_CPU
    ? `it did not finish within ${EVALUATION_CPU_MS / 1000} s of CPU time; look for an endless loop`
    : `it ended (${signal ?? `exit code ${code}`}) before exporting a configuration`;

/** Runs a configuration file in a process of its own, where a loop or an exit hurts nobody. */
export async function loadConfig(path: string, stdout: 'inherit' | 'ignore' = 'inherit'): Promise<Config> {
  trace(`evaluating ${path}`);
  const child = fork(installed('evaluate-config.js'), [path, `${process.pid}`], {
    cwd: dirname(path),
    execArgv: [],
    stdio: ['ignore', stdout, 'inherit', 'ipc'],
  });
  const answer = new Promise<unknown>((resolve, reject) => {
    child.once('message', resolve).once('error', reject);
    child.once('close', (code, signal) => resolve({ faults: [whyEnded(code, signal)] }));
  });
  const tooSlow = {
    faults: [`it did not finish within ${EVALUATION_WALL_MS / 1000} s; look for something that it waits for`],
  };
  const evaluation = decode(Evaluation, (await within(EVALUATION_WALL_MS, answer)) ?? tooSlow);
  child.kill('SIGKILL');
  if (E.isLeft(evaluation)) throw new ConfigError(path, [evaluation.left]);
  if ('faults' in evaluation.right) throw new ConfigError(path, evaluation.right.faults);
  return evaluation.right.config;
}
