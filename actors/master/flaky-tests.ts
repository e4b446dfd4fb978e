import type { BuildName } from '../../events/build-name.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { type Failure, isAmong } from '../../events/failures.js';
import type { FlakyMark } from '../../events/flakiness.js';

/** For each builder. An outage can fail every test of a build that passes when it is repeated. */
export const MOST_MARKS = 500;

export interface SavedFlakyTests {
  readonly marks: readonly (readonly [builder: string, marks: readonly FlakyMark[]])[];
  readonly unexamined: readonly BuildName[];
}

/** Each builder's tests that are marked as flaky, and the builds whose tests have yet to be looked at. */
export class FlakyTests {
  private readonly marks = new Map<string, readonly FlakyMark[]>();
  /** In the order in which they have ended. */
  unexamined: readonly BuildName[] = [];

  marksOf(builder: string): readonly FlakyMark[] {
    return this.marks.get(builder) ?? [];
  }

  isFlakyOn(builder: string): (failure: Failure) => boolean {
    return isAmong(this.marksOf(builder));
  }

  awaits({ builder, number }: BuildName): boolean {
    return this.unexamined.some((build) => build.builder === builder && build.number === number);
  }

  expect({ builder, number }: BuildName): void {
    this.unexamined = [...this.unexamined, { builder, number }];
  }

  apply({ builder, number, flaked, failed, uncounted, cleared }: Of<Fact, 'tests.examined'>): void {
    this.unexamined = this.unexamined.filter((build) => build.builder !== builder || build.number !== number);
    const [isGone, hasFailed, isUncounted] = [isAmong([...flaked, ...cleared]), isAmong(failed), isAmong(uncounted)];
    const kept = this.marksOf(builder)
      .filter((mark) => !isGone(mark))
      .map((mark) => (isUncounted(mark) ? mark : { ...mark, cleanRuns: hasFailed(mark) ? 0 : mark.cleanRuns + 1 }));
    const marks = [...kept, ...flaked.map((flake) => ({ ...flake, cleanRuns: 0 }))].slice(-MOST_MARKS);
    if (marks.length > 0) this.marks.set(builder, marks);
    else this.marks.delete(builder);
  }

  save(): SavedFlakyTests {
    return { marks: [...this.marks], unexamined: this.unexamined };
  }

  restore({ marks, unexamined }: SavedFlakyTests): void {
    for (const [builder, own] of marks) this.marks.set(builder, own);
    this.unexamined = unexamined;
  }
}
