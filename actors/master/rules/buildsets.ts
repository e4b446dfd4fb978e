import type { Scheduler } from '../../../events/config/schedulers.js';
import type { Of } from '../../../events/decode.js';
import type { NewFact } from '../../../events/facts.js';
import type { SourceStamp } from '../../../events/source.js';
import type { Farm } from '../farm.js';

type NewBuildset = Of<NewFact, 'buildset.submitted'>;
type Details = Required<Pick<NewBuildset, 'cause' | 'reason' | 'source'>> &
  Partial<Omit<NewBuildset, 'type' | 'buildset' | 'scheduler'>>;

export const latestOf = (branch: string | null): SourceStamp => ({
  branch,
  revision: null,
  repository: '',
  project: '',
  codebase: '',
  patch: null,
});

/** The next buildset. Its scheduler's properties beat those that were asked for. */
export const newBuildset = (farm: Farm, scheduler: Scheduler | null, details: Details): NewBuildset => ({
  type: 'buildset.submitted',
  buildset: farm.last.buildset + 1,
  scheduler: scheduler?.name ?? null,
  builders: scheduler?.builders ?? [],
  priority: scheduler?.priority ?? 0,
  ...{ changes: [], authors: [], parent: null, upstream: null, job: null },
  ...details,
  properties: { ...details.properties, ...(scheduler && { ...scheduler.properties, scheduler: scheduler.name }) },
});
