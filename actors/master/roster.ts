import {
  type Actor,
  type AnyStateMachine,
  createActor,
  type EventFromLogic,
  type InputFrom,
  type Snapshot,
  type SnapshotFrom,
  type StateValue,
} from 'xstate';

export type SavedRoster = readonly (readonly [key: string | number, state: StateValue, context: object])[];

export interface Portrait {
  readonly machine: string;
  readonly key: string;
  readonly state: string;
  readonly context: unknown;
}

/** The live actors of one machine, by key. An actor that reaches a final state leaves. */
export class Roster<Key extends string | number, Machine extends AnyStateMachine> {
  private readonly actors = new Map<Key, Actor<AnyStateMachine>>();

  constructor(private readonly machine: Machine) {}

  get size(): number {
    return this.actors.size;
  }

  /** Starts an actor, unless this key has one. */
  enrol(key: Key, input?: InputFrom<Machine>): void {
    if (!this.actors.has(key)) this.actors.set(key, createActor<AnyStateMachine>(this.machine, { input }).start());
  }

  send(key: Key, fact: EventFromLogic<Machine>): void {
    const actor = this.actors.get(key);
    if (!actor) throw new Error(`no ${this.machine.id} ${key} to take ${fact.type}`);
    actor.send(fact);
    const { status, error } = actor.getSnapshot() as Snapshot<unknown>;
    if (status === 'error') throw error;
    if (status === 'done') this.actors.delete(key);
  }

  dismiss(key: Key): void {
    this.actors.delete(key);
  }

  find(key: Key): SnapshotFrom<Machine> | undefined {
    return this.actors.get(key)?.getSnapshot() as SnapshotFrom<Machine> | undefined;
  }

  get(key: Key): SnapshotFrom<Machine> {
    const snapshot = this.find(key);
    if (!snapshot) throw new Error(`no ${this.machine.id} ${key}`);
    return snapshot;
  }

  keys(): Key[] {
    return [...this.actors.keys()];
  }

  all(): SnapshotFrom<Machine>[] {
    return this.keys().map((key) => this.get(key));
  }

  portraits(): Portrait[] {
    return [...this.actors].map(([key, actor]) => {
      const { value, context } = actor.getSnapshot() as { value: unknown; context: unknown };
      const state = typeof value === 'string' ? value : JSON.stringify(value);
      return { machine: this.machine.id, key: String(key), state, context };
    });
  }

  /** Contexts bypass xstate's persistence, which searches them for actors and takes some of users' properties for one. */
  save(): SavedRoster {
    return [...this.actors].map(([key, actor]) => {
      const { value, context } = actor.getSnapshot() as { value: StateValue; context: object };
      return [key, value, context];
    });
  }

  restore(saved: SavedRoster): void {
    for (const [key, value, context] of saved) {
      const snapshot = {
        status: 'active',
        output: undefined,
        error: undefined,
        value,
        context: {},
        children: {},
      } as const;
      const actor = createActor<AnyStateMachine>(this.machine, { snapshot });
      Object.assign((actor.getSnapshot() as { context: object }).context, context);
      this.actors.set(key as Key, actor.start());
    }
  }
}
