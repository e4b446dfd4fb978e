import { commitReader } from '../nats/journal.js';
import type { Entry } from './file.js';

/** What a backup holds. It reads every fact on the way, and throws at one that a master could not. */
export class Tally {
  facts = 0;
  /** How many messages the journal has. */
  messages = 0;
  /** How far the journal has consumed the inbox. */
  consumed = 0;
  private readonly bytes = { LOGS: 0, BLOBS: 0 };
  private readonly letters: number[] = [];
  private readonly take = commitReader();

  add({ stream, seq, headers, data }: Entry): void {
    if (stream === 'INBOX') this.letters.push(seq);
    else if (stream !== 'JOURNAL') this.bytes[stream] += data.length;
    else {
      this.messages++;
      for (const fact of this.take({ seq, data, header: (name) => headers[name] ?? '' })) {
        this.facts++;
        if (fact.type === 'input.accepted' || fact.type === 'input.refused') {
          this.consumed = fact.position ?? this.consumed;
        }
      }
    }
  }

  describe(): string {
    const { facts, bytes, letters, consumed } = this;
    const waiting = letters.filter((position) => position > consumed).length;
    return `facts: ${facts}; waiting inputs: ${waiting}; logs: ${bytes.LOGS} bytes; patches and artifacts: ${bytes.BLOBS} bytes`;
  }
}
