// The transitions of a build's actor, and of the actors that led to it.
import type { Readable } from 'node:stream';
import { Farm } from '../../../actors/master/farm.js';
import { buildKey } from '../../../events/build-name.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import { causeOf } from '../../../events/first-release.js';
import { readExport, replayFacts } from './replay.js';

/** `from` is null where the fact starts the actor. */
export interface Transition {
  readonly seq: number;
  readonly at: number;
  readonly fact: Fact['type'];
  readonly detail: string;
  readonly machine: string;
  readonly key: string;
  readonly from: string | null;
  readonly to: string;
}

interface Addressee {
  readonly machine: string;
  readonly key: string;
  /** The name under which its transitions are kept. A scheduler's are kept by what they are about. */
  readonly trail: string;
  readonly state: () => string | undefined;
}

/** In the order of the journal, and empty if it has no such build. `build` is `BUILDER/NUMBER`. */
export async function transitionsOf(
  name: string,
  input: Readable,
  build: string,
  stopsAt: (fact: Fact) => boolean,
): Promise<Transition[]> {
  const farm = new Farm();
  const trails = new Trails();
  for await (const fact of readExport(name, input)) {
    if (stopsAt(fact)) break;
    const addressees = addresseesOf(farm, fact).map((actor) => ({ ...actor, from: actor.state() ?? null }));
    replayFacts(name, farm, fact);
    for (const { machine, key, trail, from, state } of addressees) {
      const { seq, at, type } = fact;
      trails.add(trail, { seq, at, fact: type, detail: detailOf(fact), machine, key, from, to: state() ?? 'finished' });
    }
    if (fact.type === 'buildset.submitted') trails.link(`buildset ${fact.buildset}`, sourcesOf(fact));
    if (fact.type === 'build.started') {
      trails.link(
        `build ${buildKey(fact)}`,
        fact.requests.map((request) => `buildset ${farm.queue.get(request).buildset}`),
      );
    }
  }
  return trails.leadingTo(`build ${build}`);
}

class Trails {
  private readonly transitions = new Map<string, Transition[]>();
  private readonly sources = new Map<string, readonly string[]>();

  private of(trail: string): Transition[] {
    return this.transitions.get(trail) ?? [];
  }

  add(trail: string, transition: Transition): void {
    const known = this.of(trail);
    known.push(transition);
    this.transitions.set(trail, known);
  }

  link(trail: string, sources: readonly string[]): void {
    this.sources.set(trail, sources);
  }

  leadingTo(last: string): Transition[] {
    const reached = new Set([last]);
    for (const trail of reached) for (const source of this.sources.get(trail) ?? []) reached.add(source);
    return [...reached].flatMap((trail) => this.of(trail)).sort((a, b) => a.seq - b.seq);
  }
}

/** The trails that may have led to a buildset. Those that did not are empty. */
function sourcesOf({ seq, at, scheduler, changes, parent, upstream, job }: Of<Fact, 'buildset.submitted'>): string[] {
  return [
    ...changes.map(({ change }) => `change ${change} ${scheduler}`),
    `tree ${seq - 1}`,
    `ring ${at} ${scheduler}`,
    ...(parent ? [`build ${buildKey(parent)}`] : []),
    ...(upstream === null ? [] : [`buildset ${upstream}`]),
    ...(job === null ? [] : [`tryJob ${job}`]),
  ];
}

function addresseesOf(farm: Farm, fact: Fact): Addressee[] {
  const actor = (
    machine: string,
    key: string | number,
    state: Addressee['state'],
    trail = `${machine} ${key}`,
  ): Addressee => ({ machine, key: String(key), trail, state });
  const scheduler = (name: string, trail: string): Addressee =>
    actor('scheduler', name, () => farm.schedulers.find(name)?.value, trail);
  const build = (of: { build: string; builder: string; number: number }): Addressee =>
    actor('build', buildKey(of), () => farm.builds.find(of.build)?.value);
  const buildset = (id: number): Addressee => actor('buildset', id, () => farm.buildsets.find(id)?.value);
  const inquiry = (machine: 'bisection' | 'comparison', key: string): Addressee =>
    actor(machine, key, () => farm[`${machine}s`].find(key)?.value, `build ${key}`);
  switch (fact.type) {
    case 'change.accepted':
      return [scheduler(fact.scheduler, `change ${fact.digest.change} ${fact.scheduler}`)];
    case 'tree.stabilized':
      return [scheduler(fact.scheduler, `tree ${fact.seq}`)];
    case 'alarm.rang':
      return [scheduler(fact.scheduler, `ring ${fact.at} ${fact.scheduler}`)];
    case 'try.submitted':
    case 'try.started':
    case 'try.judged':
    case 'try.finished':
      return [actor('tryJob', fact.job, () => farm.tryJobs.find(fact.job)?.value)];
    case 'bisection.started':
    case 'bisection.probed':
    case 'bisection.finished':
      return [inquiry('bisection', buildKey(fact))];
    case 'comparison.started':
    case 'comparison.deferred':
    case 'comparison.finished':
      return [inquiry('comparison', buildKey(fact))];
    case 'build.blamed':
      return [];
    case 'buildset.finished':
      return [
        buildset(fact.buildset),
        ...(fact.parent && farm.builds.find(fact.parent.build) ? [build(fact.parent)] : []),
      ];
    default:
      return 'build' in fact ? [build(fact)] : 'buildset' in fact ? [buildset(fact.buildset)] : [];
  }
}

function detailOf(fact: Fact): string {
  if (fact.type === 'change.accepted') return `change ${fact.digest.change}`;
  if (fact.type === 'build.started') return `on ${fact.slave}`;
  if (fact.type === 'locks.requested') return fact.claims.map(({ lock }) => lock).join(', ');
  if (fact.type === 'buildset.submitted' && causeOf(fact).type === 'changes') return `scheduler ${fact.scheduler}`;
  const subject = 'name' in fact ? fact.name : 'builder' in fact && !('build' in fact) ? fact.builder : '';
  const news = 'result' in fact ? fact.result : 'reason' in fact && !subject ? fact.reason : '';
  return [subject, news].filter(Boolean).join(': ');
}
