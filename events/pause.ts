// A slave or a builder that has been taken out of service.
import * as t from 'io-ts';
import { Count, nullable, oneOf } from './decode.js';

export const Pausable = oneOf(['slave', 'builder']);

/** `instance` is one slave of a pool. Without it, all that share the name are meant. */
export const pausedFields = { kind: Pausable, name: t.string, instance: nullable(t.string) };

/** With `drain`, it still starts what belongs to the work under way. */
export const pauseFields = { drain: t.boolean, reason: t.string, by: t.string };

export const Pause = t.strict({ ...pausedFields, ...pauseFields, since: Count });
export type Pause = t.TypeOf<typeof Pause>;

export type Paused = Pick<Pause, 'kind' | 'name' | 'instance'>;

export const describePaused = ({ kind, name, instance }: Paused): string =>
  `${kind} ${name}${instance === null ? '' : ` (${instance.slice(0, 8)})`}`;

export const describePause = ({ drain, by, reason }: Pick<Pause, 'drain' | 'by' | 'reason'>): string =>
  `${drain ? 'drained' : 'paused'} by ${by}${reason && `: ${reason}`}`;
