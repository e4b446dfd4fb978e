import * as E from 'fp-ts/lib/Either.js';
import { type Fact, type PublicFact, toPublic } from '../../events/facts.js';
import type { Answer, Welcome } from '../../events/inputs.js';
import type { Clock } from '../clock.js';
import { Checkpoint } from './checkpoint.js';
import { CopyCheck } from './copy-check.js';
import { handle, type Input, type Outcome } from './decide.js';
import type { Farm } from './farm.js';
import { GroupCommit } from './group-commit.js';
import { Leases } from './leases.js';
import { type Dispatch, ordersAfter } from './orders.js';
import { nextDeadline } from './rules/alarms.js';
import { usesMachines } from './rules/machine-states.js';
import { machineDeadlines } from './rules/machines.js';
import type { Greeting } from './rules/slaves.js';

export interface MasterPorts {
  readonly clock: Clock;
  /** Resolves once the facts are on disk, all or none. It rejects only when this master must end. */
  readonly append: (facts: readonly Fact[]) => Promise<void>;
  readonly announce: (facts: readonly Fact[]) => void;
  readonly send: (dispatch: Dispatch) => void;
  readonly fail: (error: unknown) => void;
  /** Hears of an input that was refused because a rule threw. Without it, such an input ends the master. */
  readonly survive?: (input: Input, error: unknown) => void;
}

const FACTS_IN_AN_ANSWER = 200;

/** These come from outside, and would come again to the next master. */
const REFUSABLE = new Set<Input['type']>([
  'command.deliver',
  'jobdir.deliver',
  'poll.deliver',
  'poll.confirm',
  'hook.deliver',
  'slave.greet',
  'build.report',
]);
const MOVES_DEADLINES = new Set<Fact['type']>([
  'config.loaded',
  'change.accepted',
  'tree.stabilized',
  'alarm.set',
  'alarm.rang',
]);
const IS_A_COPY =
  "this slave's directory is a copy of another's that is running; delete .buildloom/instance.json in it, and start it again";
const MISHAP = 'the master failed on it, and has set it aside; its twistd.log says more';

/** The master's one loop: input, decision, append, and only then anything that the world can see. */
export class MasterLoop {
  readonly leases: Leases;
  private readonly commits: GroupCommit;
  private readonly copies: CopyCheck;
  private readonly checkpoint: Checkpoint;
  private timer: { readonly deadline: number; readonly cancel: () => void } | null = null;
  private ended = false;

  constructor(
    readonly farm: Farm,
    private readonly ports: MasterPorts,
  ) {
    this.checkpoint = new Checkpoint(farm);
    this.commits = new GroupCommit(ports.append, (error) => this.fail(error));
    this.copies = new CopyCheck(farm, ports.clock, (to, boot) =>
      ports.send({ to, order: { type: 'slave.greet', boot } }),
    );
    this.leases = new Leases(farm, ports.clock, ({ slave, instance }) => {
      void this.submit({ type: 'slave.expire', slave, instance });
    });
  }

  /** Resolves once the decision is in the journal, and never if the master ends first: the sender then tries again. */
  submit(input: Input): Promise<Answer> {
    return new Promise((resolve) => {
      if (input.type !== 'slave.greet') return this.attempt(input, resolve);
      if (this.ended) return;
      this.copies.judge(input, (isCopy) => (isCopy ? resolve(this.answerCopy(input)) : this.attempt(input, resolve)));
    });
  }

  /** Reads the actors now, and gives the value once the journal has caught up with what was read. */
  read<Value>(reader: (farm: Farm) => Value): Promise<Value> {
    return new Promise((resolve) => {
      const value = reader(this.farm);
      this.commits.add([], () => resolve(value));
    });
  }

  private attempt(input: Input, answer: (answer: Answer) => void): void {
    if (this.ended) return;
    try {
      this.take(input, answer);
    } catch (error) {
      this.fail(error);
    }
  }

  /** A slave of the first release cannot take a new instance by itself. */
  private answerCopy({ abilities }: Greeting): Answer {
    return abilities
      ? { result: { leaseMs: this.leases.leaseMs, isCopy: true } satisfies Welcome }
      : { refused: IS_A_COPY };
  }

  private take(input: Input, answer: (answer: Answer) => void): void {
    if (input.type === 'slave.greet') this.leases.renew(input);
    const { facts, refusal } = this.decide(input);
    this.checkpoint.advance(facts);
    const orders = refusal === null ? ordersAfter(this.farm, input, facts) : [];
    const outcome = refusal === null ? { result: this.resultOf(input, facts) } : { refused: refusal };
    if (input.type === 'master.stop') this.end();
    else if (input.type === 'timer.expire' || this.movesDeadlines(facts)) this.armTimer();
    this.commits.add(facts, () => {
      for (const order of orders) this.ports.send(order);
      if (facts.length > 0) this.ports.announce(facts);
      answer(outcome);
    });
  }

  private decide(input: Input): Outcome {
    const { clock, survive } = this.ports;
    if (input.type === 'master.start') this.checkpoint.renew();
    try {
      return handle(this.farm, input, clock.now());
    } catch (error) {
      if (!survive || !REFUSABLE.has(input.type)) throw error;
      this.checkpoint.rollBack();
      survive(input, error);
      return refuse(this.farm, input, clock.now());
    }
  }

  private welcome(slave: string): Welcome {
    const { builders, settings } = this.farm;
    const removedBuilders = builders.keys().filter(
      // A builder that was renamed may have kept the directory.
      (name) => !settings.builders.has(name) && !settings.config.builders.some(({ builddir }) => builddir === name),
    );
    return {
      leaseMs: this.leases.leaseMs,
      ...(removedBuilders.length > 0 && { removedBuilders }),
      ...(settings.slavesWithContainers.has(slave) && { wantsEngine: true }),
    };
  }

  private resultOf(input: Input, facts: readonly Fact[]): Welcome | PublicFact[] {
    if (input.type === 'slave.greet') return this.welcome(input.slave);
    if (input.type === 'hook.deliver') return facts.filter(({ type }) => type === 'hook.delivered').map(toPublic);
    // A commit hook is no status client, and is told nothing of the farm.
    const isTold = input.type === 'command.deliver' && input.sender.role !== 'change';
    return isTold ? facts.slice(0, FACTS_IN_AN_ANSWER).map(toPublic) : [];
  }

  private movesDeadlines(facts: readonly Fact[]): boolean {
    return facts.some(({ type }) => MOVES_DEADLINES.has(type)) || (facts.length > 0 && usesMachines(this.farm));
  }

  private armTimer(): void {
    const soonest = Math.min(
      nextDeadline(this.farm) ?? Infinity,
      ...machineDeadlines(this.farm, this.ports.clock.now()),
    );
    const deadline = soonest === Infinity ? null : soonest;
    if (deadline === this.timer?.deadline) return;
    this.timer?.cancel();
    this.timer = null;
    if (deadline === null) return;
    // Deadlines are times of day, so a long wait looks at the clock again in case it was set or the machine slept.
    const delayMs = Math.min(Math.max(0, deadline - this.ports.clock.now()), 60_000);
    const cancel = this.ports.clock.after(delayMs, () => {
      this.timer = null;
      void this.submit({ type: 'timer.expire' });
    });
    this.timer = { deadline, cancel };
  }

  /** Takes no more input. */
  end(): void {
    this.ended = true;
    this.timer?.cancel();
    this.leases.suspend();
  }

  private fail(error: unknown): void {
    this.end();
    this.ports.fail(error);
  }
}

/** What waits on a disk is refused on the record, so that no master decides it again. */
function refuse(farm: Farm, input: Input, now: number): Outcome {
  if (input.type === 'command.deliver') return handle(farm, { ...input, command: E.left(MISHAP) }, now);
  if (input.type !== 'jobdir.deliver') return { facts: [], refusal: MISHAP };
  const { jobId } = E.toUnion(input.job);
  return handle(farm, { ...input, job: E.left({ jobId, reason: MISHAP }) }, now);
}
