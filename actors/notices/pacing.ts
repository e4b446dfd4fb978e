// When each topic may be tried again. Times are milliseconds on a clock that never jumps.
import { Outage } from './failures.js';

interface Trouble {
  /** In a row. */
  readonly failures: number;
  readonly failedAt: number;
  /** The failures before which the receiver had taken another notice. An outage adds none, however long it lasts. */
  readonly failuresAmidSuccess: number;
  /** `Pacing.deliveries` at the last failure. */
  readonly deliveriesSeen: number;
}

export interface Pacing {
  readonly troubles: ReadonlyMap<string, Trouble>;
  readonly deliveries: number;
  /** Attempts that have failed since the last delivery, whatever their topics, and the time of the last. */
  readonly failures: number;
  readonly failedAt: number;
  /** How many of the latest were outages, and the end of the last one's pause. */
  readonly outages: number;
  readonly pausedUntil: number;
}

const RECEIVER_IS_UP = { failures: 0, failedAt: -Infinity, outages: 0, pausedUntil: -Infinity };
export const UNTROUBLED: Pacing = { troubles: new Map(), deliveries: 0, ...RECEIVER_IS_UP };

const LONGEST_PAUSE_MS = 300_000;
const SEEMS_DOWN_AFTER_FAILURES = 3;
/** With the pauses between them, these take three and a half hours or more. */
export const MAX_FAILURES_AMID_SUCCESS = 50;

const seemsDown = ({ failures }: Pacing): boolean => failures >= SEEMS_DOWN_AFTER_FAILURES;

const pauseMs = (failures: number): number => Math.min(1000 * 2 ** Math.max(failures - 1, 0), LONGEST_PAUSE_MS);

/**
 * A receiver that fails everything may be down, or may have been sent only what it cannot take. So a topic's pause then
 * counts from the last failure of any topic: the receiver is spared, and a new topic still waits only a second.
 */
export function dueAt(pacing: Pacing, topic: string): number {
  const trouble = pacing.troubles.get(topic);
  const since = seemsDown(pacing) ? pacing.failedAt : (trouble?.failedAt ?? -Infinity);
  return Math.max(pacing.pausedUntil, since + pauseMs(trouble?.failures ?? 0));
}

/** Topics that share their pauses take turns: of those that are due, the lowest goes first. An outage changes no order. */
export const turnOf = (pacing: Pacing, topic: string): number =>
  seemsDown(pacing) && pacing.outages === 0 ? (pacing.troubles.get(topic)?.failedAt ?? -Infinity) : 0;

export const afterDelivery = (pacing: Pacing): Pacing => ({
  ...pacing,
  ...RECEIVER_IS_UP,
  deliveries: pacing.deliveries + 1,
});

/** `errors` has what each topic of one attempt failed with. */
export function afterFailure(pacing: Pacing, errors: ReadonlyMap<string, unknown>, now: number): Pacing {
  const troubles = new Map(pacing.troubles);
  for (const [topic, error] of errors) {
    const last = troubles.get(topic) ?? { failures: 0, failuresAmidSuccess: 0, deliveriesSeen: pacing.deliveries };
    const isAmidSuccess = pacing.deliveries > last.deliveriesSeen && !(error instanceof Outage);
    troubles.set(topic, {
      failures: last.failures + 1,
      failedAt: now,
      failuresAmidSuccess: last.failuresAmidSuccess + (isAmidSuccess ? 1 : 0),
      deliveriesSeen: pacing.deliveries,
    });
  }
  const failed = { ...pacing, troubles, failures: pacing.failures + 1, failedAt: now };
  const outage = [...errors.values()].find((error) => error instanceof Outage);
  if (!outage) return { ...failed, outages: 0 };
  const outages = pacing.outages + 1;
  return { ...failed, outages, pausedUntil: now + Math.max(outage.waitMs, pauseMs(outages)) };
}

export const isHopeless = ({ troubles }: Pacing, topic: string): boolean =>
  (troubles.get(topic)?.failuresAmidSuccess ?? 0) >= MAX_FAILURES_AMID_SUCCESS;

export function withoutTrouble(pacing: Pacing, topic: string): Pacing {
  const troubles = new Map(pacing.troubles);
  return troubles.delete(topic) ? { ...pacing, troubles } : pacing;
}

/** The receiver is known to be back, so every topic is due. */
export const withoutPauses = (pacing: Pacing): Pacing => ({
  ...pacing,
  ...RECEIVER_IS_UP,
  troubles: new Map([...pacing.troubles].map(([topic, trouble]) => [topic, { ...trouble, failedAt: -Infinity }])),
});
