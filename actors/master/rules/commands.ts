import * as E from 'fp-ts/lib/Either.js';
import { type Command, COMMAND_ROLES } from '../../../events/inputs.js';
import type { Identity } from '../../../events/subjects.js';
import type { Farm } from '../farm.js';
import { cancelBuild, cancelQueued } from './cancelling.js';
import { takeHook } from './changes.js';
import { force, type RepeatedBuild, rebuild } from './forcing.js';
import { excessIn } from './limits.js';
import { endPause, startPause } from './pausing.js';
import type { Decision } from './rule.js';
import { cancelJob, submitJob } from './tries.js';
import { addUsers, removeUsers, updateUsers } from './users.js';

/** A client's command, or why its message is none. */
export interface Delivery {
  readonly type: 'command.deliver';
  /** Its place in the inbox, if it came that way. */
  readonly position: number | null;
  /** The journal's last position is a false one, and this letter's takes its place although it is lower. */
  readonly goesBack?: boolean;
  readonly sender: Identity;
  readonly command: E.Either<string, Command>;
  readonly repeated?: RepeatedBuild;
}

export function obey(farm: Farm, { command: decoded, sender, repeated }: Delivery, now: number): Decision {
  if (E.isLeft(decoded)) return decoded;
  const command = decoded.right;
  if (!COMMAND_ROLES[command.type].includes(sender.role)) {
    return E.left(`a ${sender.role} login may not send ${command.type}`);
  }
  const excess = excessIn(farm.settings.config.limits, command);
  if (excess !== null) return E.left(excess);
  switch (command.type) {
    case 'change.submit':
      return E.right(takeHook(farm, command, sender, now));
    case 'try.submit':
      return submitJob(farm, command, sender);
    case 'try.cancel':
      return cancelJob(farm, command.job, sender);
    case 'build.force':
      return force(farm, command, sender);
    case 'build.rebuild':
      return rebuild(farm, command, sender, repeated);
    case 'build.cancel':
      return cancelBuild(farm, command, sender);
    case 'request.cancel':
      return cancelQueued(farm, command.request, sender);
    case 'pause.start':
      return startPause(farm, command, sender);
    case 'pause.end':
      return endPause(farm, command, sender);
    case 'user.add':
      return addUsers(farm, command);
    case 'user.update':
      return updateUsers(farm, command);
    case 'user.remove':
      return removeUsers(farm, command);
  }
}
