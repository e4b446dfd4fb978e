import type { BuildsetCause } from './buildset-cause.js';
import type { DelayCause } from './delays.js';
// The first release recorded three things only as text for people. Its journals, masters and slaves are still read, and
// its wording can no longer change, so this file alone may read such text. Everything newer says the same as data.

interface Buildset {
  readonly cause?: BuildsetCause;
  readonly reason: string;
  readonly builders: readonly string[];
  readonly parent: object | null;
  readonly upstream: number | null;
  readonly job: number | null;
}

export const causeOf = (buildset: Buildset): BuildsetCause => buildset.cause ?? causeInReason(buildset);

/** That master worded the start of each reason itself, so no user's text can pass for one of these. */
function causeInReason({ reason, builders: [builder = ''], parent, upstream, job }: Buildset): BuildsetCause {
  // A rebuild comes first, because it keeps the parent and the job of the build that it repeats.
  const rebuild = `rebuild of ${builder}/`;
  if (reason.startsWith(rebuild)) {
    return { type: 'rebuild', builder, number: parseInt(reason.slice(rebuild.length), 10) };
  }
  if (reason.startsWith('forced by ')) return { type: 'force' };
  if (parent) return { type: 'trigger' };
  if (upstream !== null) return { type: 'upstream' };
  if (job !== null) return { type: 'try' };
  return { type: reason === 'scheduler' ? 'changes' : 'alarm' };
}

/** A build's summary ended with the names of the steps that counted against it. */
export const oldSummaryBlames = (summary: string, step: string): boolean => `${summary} `.includes(` ${step} `);

export function oldDelayInThePast({ cause, why }: { readonly cause: DelayCause; readonly why: string }): string {
  if (cause === 'lock') return why.replace(/ is next$/, ' was next');
  return why.replace(/ (is|are) /, cause === 'busy' ? ' were ' : ' was ');
}
