import * as E from 'fp-ts/lib/Either.js';
import { createActor } from 'xstate';
import { outcomeOf } from '../../actors/slave/build-ports.js';
import { Holdings } from '../../actors/slave/holdings.js';
import { slave } from '../../actors/slave/slave.js';
import { ABILITIES } from '../../events/abilities.js';
import type { Master } from './master.js';
import type { World } from './world.js';

/** The real slave and build runner, with an outbox that outlives their crashes, and steps that only take time. */
export class Slave {
  /** Each step that it has begun, as "BUILD STEP". */
  readonly performed: string[] = [];
  readonly outbox = new Map<string, { reports: object[]; finished: boolean }>();
  isCut = false;
  machine?: string;
  /** What a step ends with, if not by chance. */
  perform?: (plan, job) => object;
  private readonly up;
  private readonly down;
  private life;
  private actor;

  constructor(
    private readonly world: World,
    private readonly master: Master,
    public instance: string,
    /** A slave of the first release says nothing of its builds but that it holds them. */
    readonly isOld = false,
  ) {
    [this.up, this.down] = [world.channel(() => this.isCut), world.channel(() => this.isCut)];
  }

  start() {
    if (this.life?.alive) return;
    const life = (this.life = this.world.process());
    Object.assign(life, { boot: this.world.newName(), holdings: new Holdings(), isWelcome: this.isOld });
    const known = new Set(this.outbox.keys());
    for (const [build, spool] of this.outbox) {
      if (!spool.finished) {
        spool.reports.push({ type: 'build.finished', result: 'retry', summary: 'died', finishedAt: life.now() });
      }
      spool.finished = true;
      void this.ship(life, build);
    }
    const ports = {
      greet: (intent) => this.greet(life, intent),
      decline: (build) => life.holdings.decline({ build, unreadable: null }),
      knows: (build) => known.has(build),
      open: (plan) => (known.add(plan.build), this.open(life, plan)),
      delivered: async () => {
        while (this.outbox.size > 0) await life.sleep(100);
      },
    };
    this.actor = createActor(slave, { input: { ports, keepaliveMs: Infinity }, clock: life });
    this.actor.subscribe({ complete: () => (life.alive = false), error: (error) => this.master.failures.push(error) });
    this.actor.start().send({ type: 'link.up' });
  }

  /** A new slave with a copy of this one's directory. */
  clone() {
    const copy = new Slave(this.world, this.master, this.instance);
    for (const [build, spool] of this.outbox) copy.outbox.set(build, structuredClone(spool));
    return copy;
  }

  crash() {
    if (this.life) this.life.alive = false;
  }

  tell(event) {
    if (this.life.alive) this.actor.send(event);
  }

  /** A message is for the process that was connected when it was sent. */
  receive(order) {
    const { life } = this;
    if (!life?.alive || (!this.isOld && (order.boot ?? life.boot) !== life.boot)) return;
    this.down(order, (copy) => life.alive && this.tell(copy));
  }

  private async greet(life, intent) {
    const { instance } = this;
    const holding = [...this.outbox.keys()];
    const about = { instance, boot: life.boot, intent, machine: this.machine, host: '', admin: '', version: '' };
    const builds = this.isOld ? { holding } : { abilities: ABILITIES, ...life.holdings.state(holding) };
    const answer = await this.ask(life, { type: 'slave.greet', ...about, ...builds });
    if ('refused' in answer) return E.left(answer.refused);
    if (!answer.result.isCopy) return ((life.isWelcome = true), E.right(answer.result));
    if (this.instance === instance) this.instance = this.world.newName();
    return this.greet(life, intent);
  }

  private ask(life, input) {
    return new Promise<object>((resolve, reject) => {
      life.after(3000, () => reject(new Error('no answer')));
      const { loop } = this.master;
      this.up({ ...input, slave: 'linux' }, (copy) => {
        if (loop !== this.master.loop) return;
        void loop?.submit(copy).then((answer) => this.down(answer, (reply) => life.alive && resolve(reply)));
      });
    });
  }

  private open(life, plan) {
    const { build } = plan;
    const spool = { reports: [], finished: false };
    this.outbox.set(build, spool);
    void this.ship(life, build);
    return {
      properties: {},
      now: life.now,
      describe: () => '',
      release: async () => {},
      report: (report) => {
        spool.reports.push(report);
        spool.finished = report.type === 'build.finished';
      },
      runStep: async (job, abort) => {
        this.performed.push(`${build} ${job.index}`);
        await Promise.race([
          life.sleep(this.world.upTo(6000)),
          new Promise((stopped) => abort.addEventListener('abort', stopped)),
        ]);
        if (this.perform && !abort.aborted) {
          return { ...outcomeOf({ result: 'success', summary: '' }), ...this.perform(plan, job) };
        }
        return outcomeOf({
          result: abort.aborted ? 'cancelled' : this.world.mishap(0.1) ? 'failure' : 'success',
          summary: '',
        });
      },
    };
  }

  private async ship(life, build: string) {
    const spool = this.outbox.get(build)!;
    do {
      await life.sleep(400);
      const reports = [...spool.reports];
      if (reports.length === 0 || !life.isWelcome) continue;
      await this.ask(life, { type: 'build.report', build, reports, ...(!this.isOld && { boot: life.boot }) }).then(
        () => life.holdings.delivered(build, spool.reports.splice(0, reports.length)),
        () => {},
      );
    } while (!spool.finished || spool.reports.length > 0);
    this.outbox.delete(build);
  }
}
