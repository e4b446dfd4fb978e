import {
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createEmptyActor,
  type EventFromLogic,
  type InputFrom,
  type SnapshotFrom,
  type StateValue,
} from 'xstate';

export type SavedActors = readonly (readonly [key: string | number, state: StateValue, context: object])[];

export interface ActorSummary {
  readonly machine: string;
  readonly key: string;
  readonly state: string;
  readonly context: unknown;
}

const ignore = (): void => undefined;
type Scope = Parameters<AnyStateMachine['transition']>[2];
const nobody = createEmptyActor() as unknown as Scope['self'];

/** The master's machines start nothing and send nothing, so all can share one scope in which nothing happens. */
const INERT: Scope = {
  ...{ self: nobody, system: nobody.system, id: '', sessionId: '' },
  ...{ logger: ignore, defer: ignore, emit: ignore, stopChild: ignore, actionExecutor: ignore },
};

/**
 * The live actors of one machine, by key. An actor that reaches a final state leaves. Each is only its snapshot,
 * which costs a fraction of the time and memory of xstate's own actor.
 */
export class ActorTable<Key extends string | number, Machine extends AnyStateMachine> {
  private readonly actors = new Map<Key, AnyMachineSnapshot>();

  constructor(private readonly machine: Machine) {}

  get size(): number {
    return this.actors.size;
  }

  /** Starts an actor, unless this key has one. */
  create(key: Key, input?: InputFrom<Machine>): void {
    if (!this.actors.has(key)) this.keep(key, this.machine.getInitialSnapshot(INERT, input));
  }

  send(key: Key, fact: EventFromLogic<Machine>): void {
    const snapshot = this.actors.get(key);
    if (!snapshot) throw new Error(`no ${this.machine.id} ${key} to take ${fact.type}`);
    this.keep(key, this.machine.transition(snapshot, fact, INERT));
  }

  dismiss(key: Key): void {
    this.actors.delete(key);
  }

  find(key: Key): SnapshotFrom<Machine> | undefined {
    return this.actors.get(key) as SnapshotFrom<Machine> | undefined;
  }

  get(key: Key): SnapshotFrom<Machine> {
    const snapshot = this.find(key);
    if (!snapshot) throw new Error(`no ${this.machine.id} ${key}`);
    return snapshot;
  }

  keys(): Key[] {
    return [...this.actors.keys()];
  }

  /** Unlike `all`, this makes no copy, so the table must not change meanwhile. */
  values(): Iterable<SnapshotFrom<Machine>> {
    return this.actors.values() as Iterable<SnapshotFrom<Machine>>;
  }

  all(): SnapshotFrom<Machine>[] {
    return [...this.values()];
  }

  summaries(): ActorSummary[] {
    return this.save().map(([key, value, context]) => {
      const state = typeof value === 'string' ? value : JSON.stringify(value);
      return { machine: this.machine.id, key: String(key), state, context };
    });
  }

  /** Contexts bypass xstate's persistence, which searches them for actors and takes some of users' properties for one. */
  save(): SavedActors {
    return [...this.actors].map(([key, { value, context }]) => [key, value as StateValue, context as object]);
  }

  restore(saved: SavedActors): void {
    for (const [key, value, context] of saved) this.keep(key as Key, this.machine.resolveState({ value, context }));
  }

  private keep(key: Key, snapshot: AnyMachineSnapshot): void {
    if (snapshot.status === 'error') throw snapshot.error;
    if (snapshot.status === 'done') this.actors.delete(key);
    else this.actors.set(key, snapshot);
  }
}
