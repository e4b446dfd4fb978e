// The first release took a letter's position from a header that its sender could write. Its journal may therefore
// hold a false position, and the letters up to that one were acknowledged and never read.
import type { PositionJump } from '../../../actors/master/inbox-progress.js';
import { subjects } from '../../../events/subjects.js';
import { SEQUENCE } from './message.js';
import { MESSAGE_TOO_LARGE, store, StoreError } from './requests.js';
import type { Stored, Stream } from './stream.js';

/** On a letter that has been posted again, its first position. */
const COPY_OF = 'Copy-Of';

/** A letter's true position, and the one that its headers name. */
export interface Claim {
  readonly seq: number;
  readonly claimed: number;
}

/** The letters after `after`, and up to `through`. */
export interface Skip {
  readonly after: number;
  readonly through: number;
}

export const claimOf = ({ seq, header }: Stored): Claim => ({ seq, claimed: Number(header(SEQUENCE)) || seq });

/** What a jump skipped, given the first letter after its start. A jump over lost letters has skipped nothing. */
export const skipOf = ({ to }: PositionJump, next: Claim | undefined): Skip[] =>
  next && next.seq < to && next.claimed === to ? [{ after: next.seq, through: to }] : [];

export const isSkipped = (skips: readonly Skip[], seq: number): boolean =>
  skips.some(({ after, through }) => after < seq && seq <= through);

export async function findSkips(inbox: Stream, jumps: readonly PositionJump[]): Promise<Skip[]> {
  const skips: Skip[] = [];
  for (const jump of jumps) {
    const next = await inbox.after(jump.from, subjects.letters);
    if (next) skips.push(...skipOf(jump, claimOf(next)));
  }
  return skips;
}

/** Puts skipped letters at the inbox's end, but for those that an interrupted start has put there after `position`. */
export async function postAgain(inbox: Stream, skips: readonly Skip[], position: number): Promise<void> {
  if (skips.length === 0) return;
  // With the subject, since a sender can write this header too.
  const copies = new Set<string>();
  for await (const { subject, header } of inbox.allAfter(position, subjects.letters)) {
    copies.add(`${subject} ${header(COPY_OF)}`);
  }
  for await (const { seq, subject, data } of inbox.allAfter(0, subjects.letters)) {
    if (seq > position) return;
    if (!isSkipped(skips, seq) || copies.has(`${subject} ${seq}`)) continue;
    await store(inbox.link, subject, data, { [COPY_OF]: `${seq}` }).catch((error) => {
      if (!(error instanceof StoreError && error.errorCode === MESSAGE_TOO_LARGE)) throw error;
      return store(inbox.link, subject, data);
    });
  }
}
