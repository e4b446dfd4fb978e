// Which builds are worth a notice, and what it says. The answer is the same however late the question is asked.
import { createHash } from 'node:crypto';
import type { Suspect } from '../../../../events/bisection.js';
import { buildKey } from '../../../../events/build-name.js';
import type { NoticeMode } from '../../../../events/config/notifiers.js';
import { isTryBuild } from '../../../../events/contenders.js';
import type { Of } from '../../../../events/decode.js';
import type { PublicFact } from '../../../../events/facts.js';
import { pages } from '../../../../events/pages.js';
import type { Result } from '../../../../events/results.js';
import { shortRevision } from '../../../../events/source.js';
import { type BuildRow, builds } from '../../../../projections/builds.js';
import { verdicts } from '../../../../projections/verdicts.js';
import type { History } from '../../../store/history/history.js';

/** A build, and the fact that ended it. */
interface Ending {
  readonly seq: number;
  readonly builder: string;
  readonly number: number;
}

export interface Notice {
  /** The same on every attempt, and for no other notice. */
  readonly id: string;
  readonly seq: number;
  readonly build: BuildRow;
  /** How the builder stood on the branch before, if this build sets its standing. */
  readonly previous: Result | null;
  readonly changed: boolean;
  readonly url: string | null;
}

/** `builder` and `number` are the build whose failure was bisected. */
export interface CulpritNotice
  extends
    Pick<Notice, 'id' | 'url'>,
    Pick<Of<PublicFact, 'bisection.finished'>, 'builder' | 'number' | 'branch' | 'failures'> {
  readonly culprit: Suspect;
}

export interface Receiver {
  /** Notices keep their order within each of these, and one topic never holds up another. */
  topicsOf(build: BuildRow): readonly string[];
  /** Says whether there was anyone to tell. */
  send(notice: Notice, topics: readonly string[], signal: AbortSignal): Promise<boolean>;
  /** Only a receiver that is read by people is told of a bisection's culprit. */
  readonly culprits?: {
    topicsOf(culprit: Suspect): readonly string[];
    send(notice: CulpritNotice, topics: readonly string[], signal: AbortSignal): Promise<boolean>;
  };
}

/** The keys by which a notifier chooses its builds. One without `tries` tells of no try build. */
export interface NoticeRules {
  readonly name: string;
  readonly builders: readonly string[] | null;
  readonly mode: NoticeMode | readonly NoticeMode[];
  readonly tries?: boolean;
}

/** Which builds each mode reports. `changed` says whether the build changes how its builder stands. */
const MODES: Readonly<Record<NoticeMode, (result: Result | null, changed: boolean) => boolean>> = {
  all: () => true,
  change: (_, changed) => changed,
  failing: (result) => result === 'failure',
  passing: (result) => result === 'success',
  problem: (result, changed) => result === 'failure' && changed,
  warnings: (result) => result === 'warnings',
  exception: (result) => result === 'exception',
  cancelled: (result) => result === 'cancelled',
};

export const noticeId = ({ name }: NoticeRules, subject: string): string =>
  createHash('sha256').update(`${name}\n${subject}`).digest('hex').slice(0, 32);

export function noticeOf(history: History, target: NoticeRules, ending: Ending, webUrl: string | null): Notice | null {
  if (target.builders && !target.builders.includes(ending.builder)) return null;
  const build = history.get(builds, buildKey(ending));
  if (!build || build.result === 'retry' || build.purpose) return null;
  const isTry = isTryBuild(build);
  if (isTry && !target.tries) return null;
  const standing = standingAfter(history, ending);
  if (!isTry && ![target.mode].flat().some((mode) => MODES[mode](build.result, standing.changed))) return null;
  return {
    id: noticeId(target, build.id),
    seq: ending.seq,
    build,
    ...standing,
    url: webUrl && webUrl + pages.build(build),
  };
}

function standingAfter(history: History, ending: Ending): Pick<Notice, 'previous' | 'changed'> {
  const verdict = history.get(verdicts, buildKey(ending))?.verdict;
  // A build that one of a newer commit has overtaken is old news.
  if (!verdict?.stands) return { previous: null, changed: false };
  return { previous: verdict.previous, changed: verdict.result !== (verdict.previous ?? 'success') };
}

/** Such as `test #3 on main: failure (was success)`. */
export function headlineOf({ build, previous, changed }: Notice): string {
  const subject = `${isTryBuild(build) ? 'try build ' : ''}${build.builder} #${build.number}`;
  const branch = build.branch === null ? '' : ` on ${clipped(build.branch, 80)}`;
  return `${subject}${branch}: ${build.result}${changed && previous ? ` (was ${previous})` : ''}`;
}

/** Such as `3f2a9c1d8e7b broke test on main`. */
export const culpritHeadline = ({ culprit, builder, branch }: CulpritNotice): string =>
  `${shortRevision(culprit.revision)} broke ${builder}${branch === null ? '' : ` on ${clipped(branch, 80)}`}`;

export function clipped(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes - 3));
  return `${text.slice(0, read)}...`;
}
