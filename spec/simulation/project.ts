// A made-up repository whose tests break, are mended and flake, and which knows who is really to blame.
import { junitOutcome, listOf } from '../support/test-runs.js';
import type { World } from './world.js';

export interface Conditions {
  /** How often each of three tests fails for no reason. */
  readonly flakeRate: number;
  /** Without reports, any failed test is the same failed step. */
  readonly hasReports: boolean;
}

const STEADY = ['a', 'b', 'c'];
const FLAKY = ['x', 'y', 'z'];
/** A patch with this hash breaks the test "c", which no commit does. */
export const GUILTY_PATCH = 'c'.repeat(64);

export class Project {
  readonly commits = new Map<string, { revision: string; parents: string[]; who: string; broken: string[] }>();
  readonly lists = new Map();
  tip = this.commit([], []);

  constructor(
    private readonly world: World,
    private readonly conditions: Conditions,
  ) {}

  /** A test, or "compile", is broken in the commit if it is in a parent or among `breaks`. */
  commit(parents: string[], breaks: string[], mends: string[] = []) {
    const revision = `r${this.commits.size}`;
    const inherited = parents.flatMap((parent) => this.commits.get(parent)!.broken);
    const broken = [...new Set([...inherited, ...breaks])].filter((name) => !mends.includes(name));
    this.commits.set(revision, { revision, parents, who: `author of ${revision}`, broken });
    return revision;
  }

  /** Some commits, of which a few come by a merge, and one may not compile. One of them may break a test. */
  push(count: number, breaks: string[]) {
    const [culprit, uncompiled] = [this.world.upTo(count), this.world.random() < 0.2 ? this.world.upTo(count - 1) : -1];
    const before = this.commits.size;
    const breaksAt = (i: number) => (i === culprit ? breaks : []);
    for (let i = 0; i < count; i++) {
      if (i + 3 <= count && (uncompiled < i - 1 || uncompiled > i + 2) && this.world.random() < 0.1) {
        const sides = [this.commit([this.tip], breaksAt(i)), this.commit([this.tip], breaksAt(++i))];
        this.tip = this.commit(sides, breaksAt(++i));
      } else if (i === uncompiled && i < count - 1) this.tip = this.commit([this.tip], ['compile', ...breaksAt(i)]);
      else this.tip = this.commit([this.tip], breaksAt(i), ['compile']);
    }
    const pushed = [...this.commits.keys()].slice(before);
    return { pushed, culprit: breaks.length > 0 ? pushed[culprit] : null };
  }

  perform = ({ build, source, ancestry }, { name }) => {
    const { broken } = this.commits.get(source.revision)!;
    if (name === 'git') {
      const commits =
        ancestry && [...this.commits.values()].slice(indexOf(ancestry.good) + 1, indexOf(ancestry.bad) + 1).reverse();
      return {
        properties: { got_revision: source.revision },
        ...(ancestry && { ancestry: { isIntact: true, commits } }),
      };
    }
    if (name === 'compile') return { result: broken.includes(name) ? 'failure' : 'success' };
    if (name === 'junit') {
      return junitOutcome(Object.fromEntries([...this.lists.get(build)].map(([test, { outcome }]) => [test, outcome])));
    }
    const fails = (test: string) =>
      FLAKY.includes(test)
        ? this.world.random() < this.conditions.flakeRate
        : broken.includes(test) || (test === 'c' && source.patch?.blob.hash === GUILTY_PATCH);
    const outcomes = Object.fromEntries([...STEADY, ...FLAKY].map((test) => [test, fails(test) ? 'failed' : 'passed']));
    this.lists.set(build, listOf(outcomes));
    return { result: junitOutcome(outcomes).result };
  };
}

const indexOf = (revision: string) => Number(revision.slice(1));
