// Which branch a builder's colour follows.
import type { Builder } from '../../../events/config/config.js';
import { isSourceStep } from '../../../events/config/steps.js';
import { isUsualDefaultBranch } from '../../../events/source.js';
import type { Farm } from '../farm.js';

/** The configuration says it first, then a forge or a poller, and then the branch's name. */
export function isDefaultBranch(farm: Farm, builder: Builder, branch: string | null): boolean {
  if (branch === null) return true;
  const named = branchOfCheckout(builder) ?? onlyBranchWatched(farm, builder);
  if (named !== undefined) return branch === named;
  return farm.commits.branch(branch)?.isDefault ?? isUsualDefaultBranch(branch);
}

function branchOfCheckout({ steps }: Builder): string | undefined {
  const checkout = steps.find((step) => isSourceStep(step) && !step.alwaysUseLatest);
  return checkout && 'branch' in checkout && typeof checkout.branch === 'string' ? checkout.branch : undefined;
}

function onlyBranchWatched({ settings }: Farm, { name }: Builder): string | undefined {
  const [first, ...others] = settings.watchers
    .filter(({ builders }) => builders.includes(name))
    .map((scheduler) => (scheduler.type === 'anyBranch' ? undefined : (scheduler.branch ?? undefined)));
  return others.every((branch) => branch === first) ? first : undefined;
}
