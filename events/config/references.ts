// The checks that span a configuration. They read it as it was written, and take each part that is sound by itself,
// so that one mistake does not hide the others.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { cyclesIn, type Edge } from './cycles.js';
import { type Claim, Claims, Lock } from './locks.js';
import { suggest } from './schema.js';
import { SECRET_KEYS, secretsNamedBy } from './step-values.js';
import { Step } from './steps.js';

interface Entry {
  readonly path: string;
  readonly fields: Readonly<Record<string, unknown>>;
}

const entriesOf = ({ path, fields }: Entry, key: string): Entry[] => {
  const list = fields[key];
  if (!t.UnknownArray.is(list)) return [];
  return list.flatMap((item, i) =>
    t.UnknownRecord.is(item) ? { path: `${path && `${path}.`}${key}[${i}]`, fields: item } : [],
  );
};

const sound = <A>(codec: t.Decoder<unknown, A>, value: unknown): A | undefined =>
  E.getOrElseW(() => undefined)(codec.decode(value));

const textsAt = ({ fields }: Entry, key: string): string[] => [fields[key]].flat().filter(t.string.is);
const claimsOf = ({ fields }: Entry): readonly Claim[] => sound(Claims, fields.locks) ?? [];
const lockNamesOf = (entry: Entry): string[] => claimsOf(entry).map(({ lock }) => lock);

export function* faultyReferences(written: unknown): Iterable<string> {
  if (!t.UnknownRecord.is(written)) return;
  const root = { path: '', fields: written };
  for (const key of ['slaves', 'builders', 'schedulers', 'locks', 'secrets']) {
    yield* duplicateNames(entriesOf(root, key));
  }
  yield* duplicateNames(entriesOf(root, 'status').flatMap((target) => entriesOf(target, 'logins')));
  yield* unknownNames(root);
  yield* cyclesIn(scheduling(root), 'builds would start each other for ever');
  yield* cyclesIn(lockOrder(root), 'builds would wait for ever, each holding the lock that the next wants');
}

function* duplicateNames(entries: readonly Entry[]): Iterable<string> {
  const firstPaths = new Map<string, string>();
  for (const entry of entries) {
    for (const name of textsAt(entry, 'name')) {
      if (firstPaths.has(name)) yield `${entry.path}: the name "${name}" is taken by ${firstPaths.get(name)}`;
      else firstPaths.set(name, entry.path);
    }
  }
}

function checkerOf(kind: string, entries: readonly Entry[], namingKey = 'name') {
  const known = new Set(entries.flatMap((entry) => textsAt(entry, namingKey)));
  return function* (entry: Entry, key: string, names: readonly string[] = textsAt(entry, key)): Iterable<string> {
    for (const [i, name] of names.entries()) {
      const path = `${entry.path}.${key}${Array.isArray(entry.fields[key]) && kind !== 'secret' ? `[${i}]` : ''}`;
      if (!known.has(name)) yield `${path}: there is no ${kind} "${name}"${suggest(name, [...known])}`;
      else if (names.indexOf(name) < i) yield `${path}: "${name}" is listed twice`;
    }
  };
}

function* unknownNames(root: Entry): Iterable<string> {
  const [builders, schedulers, locks] = [
    entriesOf(root, 'builders'),
    entriesOf(root, 'schedulers'),
    entriesOf(root, 'locks'),
  ];
  const check = {
    slave: checkerOf('slave', entriesOf(root, 'slaves')),
    builder: checkerOf('builder', builders),
    scheduler: checkerOf('scheduler', schedulers),
    triggerable: checkerOf(
      'triggerable scheduler',
      schedulers.filter(({ fields }) => fields.type === 'triggerable'),
    ),
    tag: checkerOf('builder with the tag', builders, 'tags'),
    lock: checkerOf('lock', locks),
    secret: checkerOf('secret', entriesOf(root, 'secrets')),
  };
  for (const lock of locks) {
    yield* check.slave(lock, 'maxCountForSlave', Object.keys(sound(Lock, lock.fields)?.maxCountForSlave ?? {}));
  }
  for (const target of entriesOf(root, 'status')) yield* check.builder(target, 'builders');
  for (const grant of entriesOf(root, 'roles')) {
    yield* check.builder(grant, 'builders');
    yield* check.tag(grant, 'tags');
  }
  for (const scheduler of schedulers) {
    yield* check.builder(scheduler, 'builders');
    yield* check.scheduler(scheduler, 'upstream');
    yield* duplicateNames(entriesOf(scheduler, 'parameters'));
  }
  for (const builder of builders) {
    yield* check.slave(builder, 'slaves');
    yield* check.lock(builder, 'locks', lockNamesOf(builder));
    for (const entry of entriesOf(builder, 'steps')) {
      yield* check.lock(entry, 'locks', lockNamesOf(entry));
      yield* check.triggerable(entry, 'schedulerNames');
      yield* check.builder(entry, 'builder');
      const step = sound(Step, entry.fields);
      for (const { name, key } of step ? secretsNamedBy(step) : []) {
        if (SECRET_KEYS.includes(key)) yield* check.secret(entry, key, [name]);
        else yield `${entry.path}.${key}: a secret can stand only in command, env, initialStdin, text or repourl`;
      }
    }
  }
}

/** What starts what. */
function scheduling(root: Entry): Edge[] {
  const link = (path: string, from: string[], to: string[]): Edge[] =>
    from.flatMap((a) => to.map((b) => ({ from: a, to: b, path })));
  const named = (kind: string, entry: Entry, key: string): string[] =>
    textsAt(entry, key).map((name) => `${kind} ${name}`);
  return [
    ...entriesOf(root, 'schedulers').flatMap((entry) => [
      ...link(`${entry.path}.builders`, named('scheduler', entry, 'name'), named('builder', entry, 'builders')),
      ...link(`${entry.path}.upstream`, named('scheduler', entry, 'upstream'), named('scheduler', entry, 'name')),
    ]),
    ...entriesOf(root, 'builders').flatMap((builder) =>
      entriesOf(builder, 'steps').flatMap((step) =>
        link(
          `${step.path}.schedulerNames`,
          named('builder', builder, 'name'),
          named('scheduler', step, 'schedulerNames'),
        ),
      ),
    ),
  ];
}

/** Which locks are asked for while which are held. */
const lockOrder = (root: Entry): Edge[] =>
  entriesOf(root, 'builders').flatMap((builder) =>
    entriesOf(builder, 'steps').flatMap((step) =>
      lockNamesOf(builder).flatMap((from) => lockNamesOf(step).map((to) => ({ from, to, path: `${step.path}.locks` }))),
    ),
  );
