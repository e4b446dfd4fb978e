import { type BuilderStanding, isFailing, StandingPage } from '../../events/standing.js';
import { UserError } from '../platform/system/user-error.js';
import type { Reader } from './reader.js';

export interface BranchStatus {
  /** Null stands for each builder's default branch. */
  readonly branch: string | null;
  readonly failing: boolean;
  readonly builders: readonly BuilderStanding[];
}

/** A mistyped branch must not pass for one that is green. */
export class UnknownBranch extends UserError {}

export async function readStatus(farm: Reader, branch: string | null): Promise<BranchStatus> {
  const builders: BuilderStanding[] = [];
  let page: StandingPage = { builders, isKnown: false, next: 0 };
  while (page.next !== null) {
    page = await farm.ask({ type: 'status.read', branch, from: page.next }, StandingPage);
    builders.push(...page.builders);
  }
  if (branch !== null && !page.isKnown && builders.every(({ result }) => result === null)) {
    throw new UnknownBranch(`the farm knows no branch "${branch}"; "buildbot builds" shows those that it has built`);
  }
  return { branch, failing: builders.some(isFailing), builders };
}
