// Taking slaves and builders out of service, and back.
import * as E from 'fp-ts/lib/Either.js';
import { suggest } from '../../../events/config/suggestions.js';
import { type Of, shorten } from '../../../events/decode.js';
import type { Command } from '../../../events/inputs.js';
import { describePaused, type Paused } from '../../../events/pause.js';
import type { Identity } from '../../../events/subjects.js';
import type { Farm } from '../farm.js';
import type { PauseInForce } from '../pauses.js';
import type { Request } from '../queue.js';
import type { Decision } from './rule.js';

const REASON_CHARACTERS = 200;

/** Which slave or builder a command means. */
export function targetOf(
  farm: Farm,
  { kind, name, instance }: Of<Command, `pause.${string}`>,
): E.Either<string, Paused> {
  const { slaves, builders } = farm.settings;
  const names = { slave: [...slaves.keys()], builder: [...builders.keys()] };
  const kinds = kind ? [kind] : (['slave', 'builder'] as const);
  const [found, another] = kinds.filter((kind) => names[kind].includes(name));
  if (another) return E.left(`"${name}" is both a slave and a builder; give --slave or --builder`);
  if (!found) {
    return E.left(
      `there is no ${kinds.join(' or ')} "${name}"${suggest(
        name,
        kinds.flatMap((kind) => names[kind]),
      )}`,
    );
  }
  if (instance === null) return E.right({ kind: found, name, instance });
  if (found === 'builder') return E.left('only a slave has instances');
  const known = new Set([
    ...farm.slaves.all().flatMap(({ context }) => (context.slave === name ? context.instance : [])),
    ...farm.pauses.all().flatMap((pause) => (pause.name === name ? (pause.instance ?? []) : [])),
  ]);
  const [whole, rival] = [...known].filter((known) => known.startsWith(instance));
  if (whole !== undefined && rival === undefined) return E.right({ kind: found, name, instance: whole });
  return E.left(
    `the slave ${name} has ${rival ? 'more than one' : 'no'} instance "${instance}"; "buildbot slaves" lists them`,
  );
}

export function startPause(farm: Farm, command: Of<Command, 'pause.start'>, { name: by }: Identity): Decision {
  const target = targetOf(farm, command);
  if (E.isLeft(target)) return target;
  const reason = shorten(command.reason, REASON_CHARACTERS);
  return E.right([{ type: 'pause.started', ...target.right, drain: command.drain, reason, by }]);
}

/** A pool's name stands for the pauses of its single slaves too. */
export function endPause(farm: Farm, command: Of<Command, 'pause.end'>, { name: by }: Identity): Decision {
  const target = targetOf(farm, command);
  if (E.isLeft(target)) return target;
  const { kind, name, instance } = target.right;
  const ofName = farm.pauses.all().filter((pause) => pause.kind === kind && pause.name === name);
  if (instance !== null && ofName.some((pause) => pause.instance === null)) {
    return E.left(`every slave named ${name} is paused; resume them all, without naming an instance`);
  }
  const ended = ofName.filter((pause) => instance === null || pause.instance === instance);
  if (ended.length === 0) return E.left(`${describePaused(target.right)} is not paused`);
  return E.right(ended.map(({ instance }) => ({ type: 'pause.ended', kind, name, instance, by })));
}

/** The pause that keeps a builder's first request from starting, if there is one. */
export function pauseHolding(farm: Farm, { builder, awaited }: Request): PauseInForce | undefined {
  const pause = farm.pauses.ofBuilder(builder);
  if (!pause?.drain) return pause;
  const hasOlderWork = awaited || farm.queue.lineOf(builder).some(({ request }) => request <= pause.lastRequest);
  return hasOlderWork ? undefined : pause;
}
