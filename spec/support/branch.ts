// A branch in a repository, and what a forge's hook and a poller would say of it.
import { BLANK_CHANGE, sourceOf } from '../../events/change.js';
import { builders } from '../../projections/builders.js';
import { branchKey, standings } from '../../projections/verdicts.js';
import { historyOf } from './history.js';
import type { SimulatedMaster } from './simulated-master.js';

export const hashOf = (commit: number) => `${commit}`.padStart(40, 'c');

const LISTED_BY_A_HOOK = 5;

/** Commits are numbers, and 0 is the root. Reports are made when they are true, and may be delivered at any later time. */
export class Branch {
  tip = 0;
  private readonly parents: number[] = [-1];
  private polled = 0;
  private reports = 0;

  constructor(
    private readonly master: SimulatedMaster,
    private readonly name = 'main',
    private readonly polledAs = 'git@forge.test:team/app',
  ) {}

  /** Adds commits on top of `base`, which for a force push is not the tip. Gives the delivery of its hook. */
  push(count: number, { base = this.tip, at = null as number | null, tellsStart = true } = {}) {
    const from = this.tip;
    this.tip = base;
    for (let i = 0; i < count; i++) this.tip = this.parents.push(this.tip) - 1;
    const changes = this.changes(from, 'https://forge.test/team/app.git', { at, ...(!tellsStart && { from: null }) });
    return () => {
      const digest = `${this.name} ${++this.reports}`;
      return this.master.submit({ type: 'hook.deliver', hook: 'h', digest, changes: changes.slice(-LISTED_BY_A_HOOK) });
    };
  }

  /** Reads the repository now. Gives the delivery of what was found. */
  poll() {
    const changes = this.polled === this.tip ? [] : this.changes(this.polled, this.polledAs, {});
    const tips = [sourceOf(this.changes(this.polled, this.polledAs, {}).at(-1))];
    const { topRank } = this.master.loop.farm.commits;
    this.polled = this.tip;
    return async () => {
      const [poller, mark] = [this.name, { polls: ++this.reports }];
      const since = this.master.loop.farm.marks.get(poller) ?? null;
      const delivered = await this.master.submit({ type: 'poll.deliver', poller, since, mark, changes });
      await this.master.submit({ type: 'poll.confirm', tips, topRank });
      return delivered;
    };
  }

  /** The tip and its ancestors, parents first. */
  line(tip = this.tip): number[] {
    return tip < 0 ? [] : [...this.line(this.parents[tip]), tip];
  }

  private changes(from: number, repository: string, more) {
    const fresh = this.line().filter((commit) => !this.line(from).includes(commit));
    const move = { from: hashOf(from), to: hashOf(this.tip), at: null, ...more };
    return (fresh.length > 0 ? fresh : [this.tip]).map((commit) => ({
      ...{ ...BLANK_CHANGE, who: 'alice', when: 0, vc: 'git', branch: this.name },
      ...{ revision: hashOf(commit), repository, move },
    }));
  }
}

/** What a builder's card shows, and what its badge of a branch does. */
export function coloursOf({ journal }: SimulatedMaster, builder = 'test', branch = 'main') {
  const history = historyOf(journal);
  return { card: history.get(builders, builder)?.last, badge: history.get(standings, branchKey({ builder, branch })) };
}

/** Ends every build that runs or waits, and gives the `build.started` facts of all that there have been. */
export async function finishAll(master: SimulatedMaster, resultOf = (_build) => 'success') {
  for (;;) {
    const running = master.all('build.started').find(({ build }) => master.loop.farm.builds.find(build));
    if (!running) return master.all('build.started');
    await master.finish(running, resultOf(running));
  }
}
