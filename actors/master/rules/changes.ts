// How a commit gets into the journal.
import * as E from 'fp-ts/lib/Either.js';
import type { NewChange } from '../../../events/change.js';
import type { Of } from '../../../events/decode.js';
import type { Command } from '../../../events/inputs.js';
import type { Properties } from '../../../events/properties.js';
import type { Identity } from '../../../events/subjects.js';
import type { Farm } from '../farm.js';
import { addChanges } from './commit-order.js';
import { withinLimits } from './limits.js';
import type { Decision, Facts } from './rule.js';

/** What a poller has found since the mark that it started from. */
export interface Poll {
  readonly type: 'poll.deliver';
  readonly poller: string;
  readonly since: Properties | null;
  readonly mark: Properties;
  readonly changes: readonly NewChange[];
}

/** What one request from a forge has brought. */
export interface ForgeDelivery {
  readonly type: 'hook.deliver';
  readonly hook: string;
  readonly digest: string;
  readonly changes: readonly NewChange[];
}

export function takeHook(farm: Farm, command: Of<Command, 'change.submit'>, sender: Identity, now: number): Facts {
  const hooks = farm.settings.config.changeSources.filter((source) => source.type === 'sendchange');
  const prefix = hooks.find(({ user }) => sender.role === 'change' && user === sender.name)?.prefix ?? '';
  const files = command.files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
  return addChanges(farm, [{ ...command, files, when: command.when ?? now }], 'hook');
}

/** A redelivery leads to no fact. */
export function* takeForgeDelivery(farm: Farm, { hook, digest, changes }: ForgeDelivery): Facts {
  if (farm.deliveries.has(digest)) return;
  const { limits } = farm.settings.config;
  yield* addChanges(
    farm,
    changes.map((change) => withinLimits(limits, change)),
    'hook',
  );
  yield { type: 'hook.delivered', hook, digest };
}

/** The changes and the new mark are one decision, so that no crash can lose or double a commit. */
export function takePoll(farm: Farm, poll: Poll): Decision {
  const isCurrent = JSON.stringify(farm.marks.get(poll.poller) ?? null) === JSON.stringify(poll.since);
  return isCurrent ? E.right(recordPoll(farm, poll)) : E.left('another poll has come in between');
}

function* recordPoll(farm: Farm, { poller, mark, changes }: Poll): Facts {
  const { limits } = farm.settings.config;
  yield* addChanges(
    farm,
    changes.map((change) => withinLimits(limits, change)),
    'poller',
  );
  yield { type: 'poller.advanced', poller, mark };
}
