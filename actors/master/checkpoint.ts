import type { Fact } from '../../events/facts.js';
import { Farm, type SavedFarm } from './farm.js';
import { applyFact } from './routing.js';

const RENEW_AFTER_FACTS = 500;

/** The way back from half a decision: the farm as it was a while ago, and the whole decisions since. */
export class Checkpoint {
  private saved: SavedFarm;
  private since: Fact[] = [];

  constructor(private readonly farm: Farm) {
    this.saved = farm.save();
  }

  advance(facts: readonly Fact[]): void {
    for (const fact of facts) this.since.push(fact);
    // Saving takes longer as the queue grows, so it is then done less often.
    if (this.since.length < RENEW_AFTER_FACTS + this.farm.buildsets.size) return;
    this.renew();
  }

  renew(): void {
    this.saved = this.farm.save();
    this.since = [];
  }

  rollBack(): void {
    // In place, because others hold the farm.
    Object.assign(this.farm, new Farm(this.saved));
    for (const fact of this.since) applyFact(this.farm, fact);
  }
}
