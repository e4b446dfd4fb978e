// Podman or Docker, through the part of their command lines that they share.
import { execFile } from 'node:child_process';
import { oneOf } from '../../../events/decode.js';
import { UserError } from '../../platform/system/user-error.js';

const ENGINES = ['podman', 'docker'] as const;
export const EngineName = oneOf(ENGINES);
export type EngineName = (typeof ENGINES)[number];

const CHOICE = 'BUILDLOOM_ENGINE';
const ANSWER_WITHIN_MS = 20_000;
/** Starting a container may copy its image, and changing owners goes through a whole tree. */
const WORK_WITHIN_MS = 600_000;

export class Engine {
  constructor(readonly name: EngineName) {}

  /** Gives what it printed, and throws with its last words unless it succeeds. */
  run(args: readonly string[], { timeoutMs = WORK_WITHIN_MS, withStderr = false, input = '' } = {}): Promise<string> {
    // Only a real pipe can be opened as /dev/stdin.
    const [program = '', ...words] = [...(input ? ['sh', '-c', 'cat | "$@"', 'sh'] : []), this.name, ...args];
    const options = { cwd: '/', timeout: timeoutMs, killSignal: 'SIGKILL', maxBuffer: Infinity } as const;
    return new Promise((resolve, reject) => {
      execFile(program, words, options, (error, stdout, stderr) => {
        if (!error) return resolve(withStderr ? stdout + stderr : stdout.trim());
        const lines = (stderr.trim() || stdout.trim())
          .split('\n')
          .filter((line) => !/--help' for|--help'\.$/.test(line));
        const why = error.killed ? `no answer within ${timeoutMs / 1000} s` : lines.at(-1) || `exit code ${error.code}`;
        reject(new Error(`${this.name} ${args[0]}: ${why}`));
      })
        .stdin?.on('error', () => {})
        .end(input);
    });
  }

  succeeds(args: readonly string[], timeoutMs?: number): Promise<boolean> {
    return this.run(args, { timeoutMs }).then(
      () => true,
      () => false,
    );
  }

  answers(): Promise<boolean> {
    return this.succeeds(['ps', '--quiet', '--filter', 'name=^buildloom$'], ANSWER_WITHIN_MS);
  }
}

/** The engine of this machine. It is looked for when it is first wanted, and again after it has failed. */
export class EngineFinder {
  private readonly candidates: readonly Engine[];
  private search: Promise<Engine | null> | null = null;
  found: Engine | null = null;

  constructor(choice = process.env[CHOICE]) {
    if (choice && !EngineName.is(choice)) throw new UserError(`${CHOICE} is "${choice}"; write podman or docker`);
    this.candidates = ENGINES.filter((name) => !choice || name === choice).map((name) => new Engine(name));
  }

  find(): Promise<Engine | null> {
    return this.found ? Promise.resolve(this.found) : this.findAnew();
  }

  findAnew(): Promise<Engine | null> {
    return (this.search ??= this.firstToAnswer().then((engine) => {
      this.search = null;
      return (this.found = engine);
    }));
  }

  private async firstToAnswer(): Promise<Engine | null> {
    for (const engine of this.candidates) if (await engine.answers()) return engine;
    return null;
  }
}
