// Which notice is tried next, and what follows from how that went.
import { type Backlog, type PendingNotice, withoutFirst, withoutTopic } from './backlog.js';
import { PartialFailure, reasonOf, Refusal } from './failures.js';
import {
  afterDelivery,
  afterFailure,
  dueAt,
  isHopeless,
  MAX_FAILURES_AMID_SUCCESS,
  type Pacing,
  turnOf,
  withoutTrouble,
} from './pacing.js';

export interface Work {
  readonly backlog: Backlog;
  readonly pacing: Pacing;
}

export interface Attempt {
  readonly notice: PendingNotice;
  readonly topics: readonly string[];
}

export interface Outcome extends Attempt {
  readonly wasSent: boolean;
  readonly errors: ReadonlyMap<string, unknown>;
}

interface Conclusion extends Work {
  /** Something was sent or given up, which the next start should not do again. */
  readonly mustRecord: boolean;
  readonly logLines: readonly string[];
}

export const nextDueAt = ({ backlog, pacing }: Work): number =>
  Math.min(...[...backlog.queues.keys()].map((topic) => dueAt(pacing, topic)));

/** The oldest notice whose turn it is, for every topic in which it is first. */
export function nextAttempt({ backlog, pacing }: Work, now: number): Attempt {
  const due = [...backlog.queues].flatMap(([topic, [first]]) =>
    first && dueAt(pacing, topic) <= now ? { topic, turn: turnOf(pacing, topic), ...first } : [],
  );
  const { notice } = due.reduce((a, b) => ((a.turn === b.turn ? b.seq < a.seq : b.turn < a.turn) ? b : a));
  return { notice, topics: due.filter((first) => first.notice === notice).map(({ topic }) => topic) };
}

export async function carryOut({ notice, topics }: Attempt, signal: AbortSignal): Promise<Outcome> {
  try {
    return { notice, topics, wasSent: await notice.deliver(topics, signal), errors: new Map() };
  } catch (error) {
    const errors = error instanceof PartialFailure ? error.errors : new Map(topics.map((topic) => [topic, error]));
    return { notice, topics, wasSent: errors.size < topics.length, errors };
  }
}

export function conclude(before: Work, { notice, topics, wasSent, errors }: Outcome, now: number): Conclusion {
  const name = `the notice of ${notice.builder}/${notice.number}`;
  const retried = new Map([...errors].filter(([, error]) => !(error instanceof Refusal)));
  const lines = new Set<string>();
  let { backlog, pacing } = before;
  let mustRecord = wasSent || retried.size < errors.size;
  if (wasSent) pacing = afterDelivery(pacing);
  if (retried.size > 0) pacing = afterFailure(pacing, retried, now);
  for (const topic of topics) {
    const hadFailed = before.pacing.troubles.has(topic);
    const reason = reasonOf(errors.get(topic));
    if (!retried.has(topic)) {
      if (errors.has(topic)) lines.add(`gave up ${name}: ${reason}`);
      else if (hadFailed && wasSent) lines.add(`${name} has been delivered`);
      [backlog, pacing] = [withoutFirst(backlog, topic), withoutTrouble(pacing, topic)];
    } else if (isHopeless(pacing, topic)) {
      const cause = `it failed ${MAX_FAILURES_AMID_SUCCESS} times while others were delivered`;
      lines.add(`gave up ${name} and any later ones for ${topic}, since ${cause}: ${reason}`);
      [backlog, pacing, mustRecord] = [withoutTopic(backlog, topic), withoutTrouble(pacing, topic), true];
    } else if (!hadFailed) {
      lines.add(`cannot deliver ${name}, and will keep trying: ${reason}`);
    }
  }
  return { backlog, pacing, mustRecord, logLines: [...lines] };
}
