import type { Place } from '../../../events/place.js';
import type { Farm } from '../farm.js';
import type { Facts } from './rule.js';

export interface Advance extends Place {
  readonly type: 'notifier.advance';
  readonly notifier: string;
}

/** `through` stands still while a notice waits, and only `ahead` moves. */
export function* advanceNotifier(farm: Farm, { notifier, through, ahead }: Advance): Facts {
  const recorded = farm.places.get(notifier)?.through ?? Infinity;
  if (through > recorded || (ahead && through === recorded)) {
    yield { type: 'notifier.advanced', notifier, through, ...(ahead && { ahead }) };
  }
}
