// The notices that wait, in a queue for each topic, and the place in the journal that follows from them.
import type { Place } from '../../events/place.js';

export interface PendingNotice {
  /** The build that it tells of. */
  readonly builder: string;
  readonly number: number;
  /** What it is about or whom it is for: a commit, channels, recipients. Order is kept only within a topic. */
  readonly topics: readonly string[];
  /** Sends it for those topics whose turn it is, and says whether it was needed. See `failures.ts` for rejections. */
  readonly deliver: (topics: readonly string[], signal: AbortSignal) => Promise<boolean>;
}

export interface Queued {
  readonly seq: number;
  readonly notice: PendingNotice;
}

/** A topic whose notices after this fact were left in the journal. */
interface Gap {
  readonly after: number;
  /** The reader has gone back for them, and has passed over none since. */
  readonly isFilling: boolean;
}

export interface Backlog {
  /** The reader goes on after this fact. */
  readonly read: number;
  /** The last fact that was ever looked at. */
  readonly furthest: number;
  /** Everything up to this fact is dealt with, apart from the queues and the gaps. */
  readonly settled: number;
  /** None is empty. */
  readonly queues: ReadonlyMap<string, readonly Queued[]>;
  readonly gaps: ReadonlyMap<string, Gap>;
}

/** What goes beyond either limit waits in the journal. */
export const MAX_TOPICS = 200;
export const MAX_PER_TOPIC = 50;

export function backlogAt({ through, ahead }: Place): Backlog {
  const furthest = ahead?.through ?? through;
  const gaps = new Map(ahead?.behind.map(({ topic, through: after }) => [topic, { after, isFilling: true }]));
  return { read: through, furthest, settled: furthest, queues: new Map(), gaps };
}

export function placeOf({ settled, queues, gaps }: Backlog): Place {
  const places = new Map([...gaps].map(([topic, { after }]) => [topic, after]));
  for (const [topic, [first]] of queues) if (first) places.set(topic, first.seq - 1);
  const behind = [...places].flatMap(([topic, through]) => (through < settled ? { topic, through } : []));
  if (behind.length === 0) return { through: settled };
  return { through: Math.min(...behind.map(({ through }) => through)), ahead: { through: settled, behind } };
}

/** Takes in the notices of the next fact, but for those that it has had before or has no room for. */
export function withFact(backlog: Backlog, seq: number, notices: readonly PendingNotice[]): Backlog {
  const moved = { ...backlog, read: seq, furthest: Math.max(backlog.furthest, seq) };
  if (notices.length === 0 && backlog.gaps.size === 0) return moved;
  const [queues, gaps] = [new Map(backlog.queues), new Map(backlog.gaps)];
  for (const notice of notices) {
    for (const topic of notice.topics) {
      const gap = backlog.gaps.get(topic);
      const isNew = gap ? gap.isFilling && seq > gap.after : seq > backlog.furthest;
      if (!isNew) continue;
      const hasRoom = (backlog.queues.get(topic)?.length ?? 0) < MAX_PER_TOPIC;
      if (hasRoom) queues.set(topic, [...(queues.get(topic) ?? []), { seq, notice }]);
      if (gap || !hasRoom) gaps.set(topic, { after: hasRoom ? seq : seq - 1, isFilling: hasRoom });
    }
  }
  for (const [topic, { isFilling }] of gaps) if (isFilling && seq >= backlog.furthest) gaps.delete(topic);
  return { ...moved, queues, gaps };
}

/** The first notice of this topic is dealt with. */
export function withoutFirst(backlog: Backlog, topic: string): Backlog {
  const queues = new Map(backlog.queues);
  const [first, ...rest] = queues.get(topic) ?? [];
  if (rest.length > 0) queues.set(topic, rest);
  else queues.delete(topic);
  return { ...backlog, queues, settled: Math.max(backlog.settled, first?.seq ?? 0) };
}

/** Gives up every notice of this topic that has been looked at. */
export function withoutTopic(backlog: Backlog, topic: string): Backlog {
  const [queues, gaps] = [new Map(backlog.queues), new Map(backlog.gaps)];
  queues.delete(topic);
  gaps.delete(topic);
  return { ...backlog, queues, gaps, settled: backlog.furthest };
}

/** The gaps of topics whose queues have run out. */
const gapsToFill = ({ gaps, queues }: Backlog): [string, Gap][] =>
  [...gaps].filter(([topic, { isFilling }]) => !isFilling && !queues.has(topic));

export const needsRewind = (backlog: Backlog): boolean => gapsToFill(backlog).length > 0;

export function rewound(backlog: Backlog): Backlog {
  const due = gapsToFill(backlog);
  const gaps = new Map(backlog.gaps);
  for (const [topic, { after }] of due) gaps.set(topic, { after, isFilling: true });
  return { ...backlog, gaps, read: Math.min(backlog.read, ...due.map(([, { after }]) => after)) };
}
