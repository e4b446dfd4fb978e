// The master's real loop on a simulated clock, with a journal in memory and scripted slaves.
import assert from 'node:assert/strict';
import * as E from 'fp-ts/lib/Either.js';
import { keyOf } from '../../actors/master/attachment.js';
import { Farm } from '../../actors/master/farm.js';
import { MasterLoop } from '../../actors/master/loop.js';
import { queueReport } from '../../actors/master/reports.js';
import { applyFact } from '../../actors/master/routing.js';
import { repeatedBuildOf } from '../../adapters/services/master-api/commands.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { checkConfig } from '../../events/config/check.js';
import { decode } from '../../events/decode.js';
import { Command, SlaveInput } from '../../events/inputs.js';
import { readFact } from '../../events/upcast.js';
import { historyOf } from './history.js';
import { SimulatedClock } from './simulated-clock.js';

export const viaJson = (value) => JSON.parse(JSON.stringify(value));

export function valueOf<A>(either: E.Either<unknown, A>): A {
  if (E.isLeft(either)) throw new Error(`${either.left}`);
  return either.right;
}

export const builder = (name: string, more = {}) => ({
  name,
  slaves: ['linux'],
  steps: [{ type: 'shell', command: 'true' }],
  ...more,
});

export const onMain = (more = {}) => ({
  type: 'singleBranch',
  name: 'main',
  branch: 'main',
  builders: ['test'],
  ...more,
});

export const forceCommand = (builder: string, fields = {}) => ({
  ...{ type: 'build.force', builder, scheduler: null, reason: '', priority: null, properties: {} },
  ...{ branch: null, revision: null, repository: '', project: '' },
  ...fields,
});

const USUAL = {
  slaves: [{ name: 'linux', password: 'pw', pool: true }],
  changeSources: [{ type: 'sendchange' }],
  schedulers: [onMain()],
  builders: [builder('test')],
  mergeRequests: false,
};

/** Each action gives the facts that it led to, and checks that a replay and a snapshot would agree with the live actors. */
export class SimulatedMaster {
  readonly journal = [];
  readonly orders = [];
  /** The master's answer to the last input. */
  answer;
  loop!: MasterLoop;
  /** The port of that name, from the next restart on. */
  survive;
  private config;
  private position = 0;
  private readonly alive = new Map<string, { slave: string; instance: string }>();

  private constructor(readonly clock: SimulatedClock) {}

  /** `slaves` are the instances of "linux" that attach at once. */
  static async given(config = {}, slaves: string[] = [], clock = new SimulatedClock()) {
    const master = new SimulatedMaster(clock);
    master.config = valueOf(checkConfig({ ...USUAL, ...config }));
    await master.restart();
    for (const instance of slaves) await master.greet(instance);
    return master;
  }

  /** As after a kill: all that is left is the journal. The slaves have not greeted yet. */
  restart({ downSeconds = 0 } = {}) {
    this.clock.dropTimers();
    this.clock.jump(downSeconds * 1000);
    this.loop = new MasterLoop(this.replayed(), {
      clock: this.clock,
      append: async (facts) => void this.journal.push(...viaJson(facts)),
      announce: () => {},
      send: ({ to, order }) => this.orders.push({ to: to.instance, ...order }),
      fail: (error) => assert.fail(error as Error),
      survive: this.survive,
    });
    const started = this.submit({ type: 'master.start', version: 'spec', config: this.config });
    this.loop.leases.resume();
    this.beat();
    return started;
  }

  reload(config) {
    this.config = valueOf(checkConfig({ ...USUAL, ...config }));
    return this.submit({ type: 'config.load', config: this.config });
  }

  command(command, { role = 'debug', name = role, position = ++this.position } = {}) {
    return this.submit({
      type: 'command.deliver',
      position,
      sender: { role, name },
      command: decode(Command, command),
    });
  }

  change(fields = {}, from = {}) {
    return this.command(
      { type: 'change.submit', ...BLANK_CHANGE, who: 'alice', branch: 'main', ...fields },
      { role: 'change', ...from },
    );
  }

  force(builder: string, fields = {}) {
    return this.command(forceCommand(builder, fields));
  }

  rebuild(builder: string, number: number) {
    const command = E.right({ type: 'build.rebuild', builder, number, reason: '' });
    const repeated = repeatedBuildOf(historyOf(this.journal), { builder, number });
    const sender = { role: 'debug', name: 'debug' };
    return this.submit({ type: 'command.deliver', position: ++this.position, sender, command, repeated });
  }

  /** What `buildbot queue` gives as the reasons. */
  whys() {
    return queueReport(this.loop.farm).waiting.map(({ why }) => why);
  }

  /** The slave then keeps its lease until it is `silenced`. */
  greet(instance: string, fields = {}) {
    const usual = {
      slave: 'linux',
      boot: 'first',
      intent: 'work',
      holding: [],
      host: 'host',
      admin: '',
      version: 'spec',
    };
    const greeting = { type: 'slave.greet', ...usual, instance, ...fields };
    this.alive.set(instance, greeting);
    const attached = this.loop.farm.slaves.find(keyOf(greeting))?.context.boot ?? greeting.boot;
    if (attached === greeting.boot) return this.submit(greeting);
    // The master first waits for the attached process, which does not answer.
    return this.observe(async () => {
      [this.answer] = await Promise.all([this.loop.submit(greeting), this.clock.advance(1000)]);
    });
  }

  silence(instance: string) {
    this.alive.delete(instance);
  }

  /** `build` is its `build.started` fact. */
  report({ slave, build }, ...reports) {
    const now = this.clock.now();
    const usual = {
      step: 0,
      name: 'shell',
      description: '',
      summary: '',
      properties: {},
      logs: [],
      artifacts: [],
      tests: null,
      planned: null,
    };
    const whole = reports.map((report) => ({
      ...usual,
      result: 'success',
      startedAt: now,
      finishedAt: now,
      ...report,
    }));
    const input = valueOf(decode(SlaveInput, { type: 'build.report', build, reports: whole }));
    return this.submit({ ...input, slave });
  }

  finish(build, result = 'success') {
    return this.report(build, { type: 'build.finished', result });
  }

  wait(seconds: number) {
    return this.observe(() => this.clock.advance(seconds * 1000));
  }

  submit(input) {
    return this.observe(async () => (this.answer = await this.loop.submit(input)));
  }

  all(type: string) {
    return this.journal.filter((fact) => fact.type === type);
  }

  private beat() {
    this.clock.after(5000, () => {
      for (const slave of this.alive.values()) this.loop.leases.renew(slave);
      this.beat();
    });
  }

  private replayed() {
    const farm = new Farm();
    for (const fact of this.journal) applyFact(farm, valueOf(readFact(fact)));
    return farm;
  }

  private async observe(action: () => Promise<unknown>) {
    const before = this.journal.length;
    await action();
    const live = viaJson(this.loop.farm.save());
    assert.deepEqual(viaJson(this.replayed().save()), live);
    assert.deepEqual(viaJson(new Farm(live).save()), live);
    const facts = this.journal.slice(before);
    const all = (type: string) => facts.filter((fact) => fact.type === type);
    return { facts, all, types: facts.map(({ type }) => type), started: all('build.started') };
  }
}

export const { given } = SimulatedMaster;
