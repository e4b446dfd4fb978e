// The master's own decisions on made-up inputs, with no process, network or disk.
import { createHash } from 'node:crypto';
import * as E from 'fp-ts/lib/Either.js';
import { handle } from '../../actors/master/decide.js';
import { Farm } from '../../actors/master/farm.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { checkConfig } from '../../events/config/check.js';
import { withoutPasswords } from '../../events/config/logins.js';
import type { Fact } from '../../events/facts.js';
import { valueOf } from '../support/simulated-master.js';

const STEPS = ['fetch', 'compile', 'test'];

export const builderName = (index: number) => `builder-${index}`;

export const revisionOf = (change: number) => createHash('sha1').update(`${change}`).digest('hex');

/** Every builder may use every slave, and a change on the branch of its name starts it. */
export function configFor(builders: number, step: object = {}) {
  const names = Array.from({ length: builders }, (_, i) => builderName(i));
  const steps = STEPS.map((name) => ({ type: 'shell', name, command: `make ${name}`, ...step }));
  return {
    slaves: [{ name: 'linux', password: 'pw', pool: true, maxBuilds: 1 }],
    mergeRequests: false,
    schedulers: names.map((name) => ({ type: 'singleBranch', name, branch: name, builders: [name] })),
    builders: names.map((name) => ({ name, slaves: ['linux'], steps })),
  };
}

export class Workload {
  readonly farm = new Farm();
  private time = Date.UTC(2030, 0, 1);
  private changes = 0;

  constructor(
    config: object,
    slaves: number,
    private readonly record: (facts: readonly Fact[]) => void = () => {},
  ) {
    this.take({ type: 'master.start', version: 'bench', config: withoutPasswords(valueOf(checkConfig(config))) });
    for (let i = 0; i < slaves; i++) {
      const about = { boot: 'b', holding: [], host: 'host', admin: '', version: 'bench' };
      this.take({ type: 'slave.greet', slave: 'linux', instance: `i${i}`, intent: 'work', ...about });
    }
  }

  commit(builder: number) {
    const revision = revisionOf(++this.changes);
    const change = { ...BLANK_CHANGE, who: 'ann', branch: builderName(builder), revision, files: ['src/main.c'] };
    const command = E.right({ type: 'change.submit', ...change, comments: 'Mend the parser' });
    this.take({ type: 'command.deliver', position: null, sender: { role: 'debug', name: 'debug' }, command });
  }

  /** The oldest running build reports all its steps and its end. */
  finishOne() {
    const [build] = this.farm.builds.keys();
    const ending = { result: 'success', summary: 'exit code 0', finishedAt: this.time };
    const products = { properties: {}, logs: [{ name: 'stdio', bytes: 0 }], artifacts: [], tests: null };
    const reports = STEPS.flatMap((name, step) => [
      { type: 'step.started', step, planned: step, name, description: `make ${name}`, startedAt: this.time },
      { type: 'step.finished', step, name, ...ending, ...products },
    ]);
    this.take({
      type: 'build.report',
      slave: 'linux',
      build,
      reports: [...reports, { type: 'build.finished', ...ending }],
    });
  }

  take(input) {
    const { facts, refusal } = handle(this.farm, input, (this.time += 1000));
    if (refusal !== null) throw new Error(refusal);
    this.record(facts);
  }
}
