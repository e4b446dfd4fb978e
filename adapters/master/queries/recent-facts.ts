import type { Fact } from '../../../events/facts.js';

const KEPT = 1000;

/** The journal's last facts, so that those who follow it closely cost the broker nothing. */
export class RecentFacts {
  private facts: Fact[] = [];

  add(fact: Fact): void {
    if (this.facts.push(fact) >= 2 * KEPT) this.facts = this.facts.slice(-KEPT);
  }

  /** Null if they do not reach back so far. */
  after(seq: number): Fact[] | null {
    const first = this.facts[0]?.seq ?? Infinity;
    return seq + 1 >= first ? this.facts.slice(seq + 1 - first) : null;
  }
}
