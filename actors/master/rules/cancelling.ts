import * as E from 'fp-ts/lib/Either.js';
import type { Of } from '../../../events/decode.js';
import type { Command } from '../../../events/inputs.js';
import type { Identity } from '../../../events/subjects.js';
import { nameOf } from '../build.js';
import type { Submission } from '../buildset.js';
import type { Farm } from '../farm.js';
import type { Request } from '../queue.js';
import { byNewness, laneOfBuildset } from './commit-order.js';
import { finishRequest } from './requests.js';
import type { Decision, Facts } from './rule.js';

/** The build ends when its slave has stopped it and run the steps that tidy up. What it waits for goes with it. */
function* interruptBuild(farm: Farm, build: string, reason: string): Facts {
  const running = farm.builds.get(build);
  if (running.context.interruption !== null) return;
  yield { type: 'build.interrupted', ...nameOf(running), reason };
  for (const buildset of running.context.awaited) yield* cancelBuildset(farm, buildset, reason);
}

const cancelRequest = (farm: Farm, request: Request, reason: string): Facts =>
  request.build === null ? finishRequest(request, 'cancelled', reason) : interruptBuild(farm, request.build, reason);

function* cancelWhere(farm: Farm, isDoomed: (request: Request) => boolean, reason: string): Facts {
  for (const request of farm.queue.all().filter(isDoomed)) {
    if (farm.queue.find(request.request)) yield* cancelRequest(farm, request, reason);
  }
}

export const cancelBuildset = (farm: Farm, buildset: number, reason: string): Facts =>
  cancelWhere(farm, (request) => request.buildset === buildset, reason);

/** For a scheduler that asks for it, a newer commit ends the builds of older ones on the same branch. */
export function* cancelSuperseded(farm: Farm, submitted: Submission): Facts {
  const scheduler = farm.settings.schedulers.get(submitted.scheduler ?? '');
  if (!scheduler || !('cancelSuperseded' in scheduler) || !scheduler.cancelSuperseded) return;
  const lane = laneOfBuildset(submitted);
  const rivals = [...new Set(farm.queue.all().map(({ buildset }) => buildset))]
    .map((buildset) => farm.buildsets.get(buildset).context.submission)
    .filter((other) => other.scheduler === submitted.scheduler && laneOfBuildset(other) === lane);
  // The one just submitted may have come late, and then it is the one that goes.
  const newest = rivals.reduce((a, b) => (byNewness(farm, a, b) > 0 ? a : b), submitted);
  const superseded = new Set(rivals.flatMap(({ buildset }) => (buildset === newest.buildset ? [] : buildset)));
  const reason = `superseded by change ${newest.changes.at(-1)?.change}`;
  yield* cancelWhere(farm, ({ buildset }) => superseded.has(buildset), reason);
}

export function cancelQueued(farm: Farm, id: number, sender: Identity): Decision {
  const request = farm.queue.find(id);
  if (request) return E.right(cancelRequest(farm, request, `cancelled by ${sender.name}`));
  return E.left(id >= 1 && id <= farm.last.request ? `request ${id} has ended already` : `there is no request ${id}`);
}

export function cancelBuild(farm: Farm, { builder, number }: Of<Command, 'build.cancel'>, sender: Identity): Decision {
  const known = farm.builders.find(builder)?.context;
  const running = known?.running.find(({ build }) => farm.builds.get(build).context.plan.number === number);
  if (running) return E.right(interruptBuild(farm, running.build, `cancelled by ${sender.name}`));
  const hasEnded = known && number >= 1 && number <= known.lastNumber;
  return E.left(hasEnded ? `build ${builder}/${number} has ended already` : `there is no build ${builder}/${number}`);
}
