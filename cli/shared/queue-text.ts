import { named, duration } from '../../events/phrases.js';
import type { QueuePage } from '../../events/queries.js';
import { say, sayTable } from './output.js';

const SKIPPED_SHOWN_FOR_MS = 24 * 3600 * 1000;

const onBranch = (branch: string | null): string => `on ${branch ?? 'the default branch'}`;

export function sayQueue(page: QueuePage, now: number): void {
  const { total, held = [], skipped = [] } = page;
  if (total > 0) sayRequests(page, now);
  else if (held.length === 0) say('nothing waits');
  for (const { scheduler, branch, changes, until, why } of held) {
    const howLong = until === null ? '' : ` for another ${duration(Math.max(0, until - now))}`;
    say(`scheduler "${scheduler}" holds ${named('change', changes)} ${onBranch(branch)}${howLong}: ${why}`);
  }
  for (const { change, branch, why } of skipped.filter(({ at }) => now - at < SKIPPED_SHOWN_FOR_MS)) {
    say(`no scheduler took change ${change} ${onBranch(branch)}: ${why}`);
  }
}

function sayRequests({ total, waiting }: QueuePage, now: number): void {
  sayTable([
    ['REQUEST', 'BUILDER', 'PRIORITY', 'WAITED', 'REASON', 'WAITS BECAUSE'],
    ...waiting.map(({ request, builder, number, priority, since, reason, why }) => [
      `${request ?? '-'}`,
      number === null ? builder : `${builder}/${number}`,
      `${priority}`,
      duration(now - since),
      reason,
      why,
    ]),
  ]);
  if (total > waiting.length) say(`and ${total - waiting.length} more`);
}
