import * as E from 'fp-ts/lib/Either.js';
import { interval, merge, type Subscription } from 'rxjs';
import type { PositionJump } from '../../../actors/master/inbox-progress.js';
import type { Delivery } from '../../../actors/master/rules/commands.js';
import { decode, decodeJson } from '../../../events/decode.js';
import { Command, Letter } from '../../../events/inputs.js';
import { senderOf, subjects } from '../../../events/subjects.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { oneAtATime } from '../../platform/system/one-at-a-time.js';
import { trace } from '../../platform/system/trace.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { Link } from './link.js';
import { findSkips, postAgain } from './skipped-letters.js';
import { type Stored, Stream } from './stream.js';

const TIDY_EVERY = 500;

/** Resolves once the journal records that the command was consumed. */
export type Recipient = (delivery: Delivery, replyTo: string | null) => Promise<void>;

/** Commands wait here, on disk, whether or not a master is running. */
export class Inbox {
  private constructor(
    private readonly stream: Stream,
    private position: number,
    /** Whether the journal's last position is a false one, which the next letter must replace. */
    private goesBack: boolean,
  ) {}

  /** `consumed` is the position that the journal has recorded. */
  static async open(link: Link, consumed: number, jumps: readonly PositionJump[], log: Log): Promise<Inbox> {
    const stream = new Stream(link, 'INBOX');
    const skips = await findSkips(stream, jumps);
    const last = skips.find(({ through }) => through === consumed);
    const earlier = skips.filter((skip) => skip !== last);
    const position = last?.after ?? consumed;
    await postAgain(stream, earlier, position);
    // The letter that named a false position is kept as proof of that, until the journal has a true one.
    const spent = last ? position - 1 : position;
    // This also moves a new, empty inbox past the positions that the journal has seen.
    if (spent > 0) await stream.dropThrough(spent);
    const lost = await stream.missingAfter(spent);
    if (lost > 0) {
      log(`warning: the inbox's files are damaged, and have lost ${lost} of the commands that waited there`);
    }
    return new Inbox(stream, position, last !== undefined);
  }

  deliverTo(recipient: Recipient): Subscription {
    const { link } = this.stream;
    const news$ = merge(link.messages(subjects.stored(subjects.letters)), link.up$, interval(2000));
    return news$.subscribe(oneAtATime(() => this.readAll(recipient)));
  }

  private async readAll(recipient: Recipient): Promise<void> {
    try {
      for await (const letter of this.stream.allAfter(this.position, subjects.letters)) {
        this.position = letter.seq;
        void this.deliver(letter, recipient);
      }
    } catch (error) {
      trace(`the inbox will be read later: ${messageOf(error)}`);
    }
  }

  private async deliver({ subject, data, seq }: Stored, recipient: Recipient): Promise<void> {
    const sender = senderOf(subject);
    if (!sender) return;
    const letter = decodeJson(Letter, data.toString());
    const command = E.flatMap(letter, (opened) => decode(Command, opened.command));
    const delivery = { type: 'command.deliver', position: seq, sender, command, goesBack: this.goesBack } as const;
    this.goesBack = false;
    await recipient(delivery, E.isRight(letter) ? letter.right.replyTo : null);
    if (seq % TIDY_EVERY === 0) await this.stream.dropThrough(seq).catch(() => undefined);
  }
}
