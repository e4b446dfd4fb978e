import { consume, NOTHING_CONSUMED } from '../../../actors/master/inbox-progress.js';
import { commitReader } from '../nats/journal.js';
import { type Claim, isSkipped, skipOf } from '../nats/skipped-letters.js';
import type { Entry } from './file.js';

/** On a letter in a backup, the false position that its sender named. */
export const CLAIMED = 'Claimed-Position';

/** What a backup holds. It reads every fact on the way, and throws at one that a master could not. */
export class BackupContents {
  facts = 0;
  /** How many messages the journal has. */
  messages = 0;
  /** How many chunks the logs have. */
  chunks = 0;
  lastMessage: Entry | null = null;
  private inbox = NOTHING_CONSUMED;
  private readonly bytes = { LOGS: 0, BLOBS: 0 };
  private readonly letters: Claim[] = [];
  private readonly take = commitReader();

  add(entry: Entry): void {
    const { stream, seq, headers, data } = entry;
    if (stream === 'LOGS') this.chunks++;
    if (stream === 'INBOX') this.letters.push({ seq, claimed: Number(headers[CLAIMED] ?? seq) });
    else if (stream !== 'JOURNAL') this.bytes[stream] += data.length;
    else {
      this.messages++;
      this.lastMessage = entry;
      for (const fact of this.take({ seq, data, header: (name) => headers[name] ?? '' })) {
        this.facts++;
        if (fact.type === 'input.accepted' || fact.type === 'input.refused') {
          this.inbox = consume(this.inbox, fact.position);
        }
      }
    }
  }

  /** How far the journal has consumed the inbox. */
  get consumed(): number {
    return this.inbox.inboxPosition;
  }

  /** The positions of the letters that the journal has not taken. */
  waiting(): Set<number> {
    const { letters, inbox, consumed } = this;
    const firstAfter = (position: number): Claim | undefined => letters.find(({ seq }) => seq > position);
    const skips = inbox.inboxJumps.flatMap((jump) => skipOf(jump, firstAfter(jump.from)));
    return new Set(letters.map(({ seq }) => seq).filter((seq) => seq > consumed || isSkipped(skips, seq)));
  }

  describe(): string {
    const { facts, bytes } = this;
    const waiting = this.waiting().size;
    return `facts: ${facts}; waiting inputs: ${waiting}; logs: ${bytes.LOGS} bytes; patches and artifacts: ${bytes.BLOBS} bytes`;
  }
}
