import type { Msg, MsgHdrs } from 'nats';

export interface Message {
  readonly subject: string;
  readonly replyTo: string | null;
  readonly data: Buffer;
  /** The status code of a reply from the broker itself, such as 404. Otherwise 0. */
  readonly status: number;
  /** The first value, which is the sender's if it gave one. */
  readonly header: (name: string) => string;
  /** The last value. The broker adds its own after the sender's. */
  readonly lastHeader: (name: string) => string;
}

export type Headers = Readonly<Record<string, string>>;

/** The broker puts this on each stored message that it gives out, and on none of its own replies. */
export const SEQUENCE = 'Nats-Sequence';

export function toMessage(message: Msg): Message {
  const { subject, reply, data } = message;
  const headers = readableHeaders(message);
  return {
    subject,
    replyTo: reply || null,
    data: Buffer.from(data.buffer, data.byteOffset, data.byteLength),
    // A stored message keeps the status line that its sender wrote.
    status: !headers || headers.has(SEQUENCE) ? 0 : headers.code,
    header: (name) => headers?.get(name) ?? '',
    lastHeader: (name) => headers?.last(name) ?? '',
  };
}

/** The broker passes on any bytes as headers. The client throws at malformed ones, which would end its connection. */
function readableHeaders(message: Msg): MsgHdrs | undefined {
  try {
    return message.headers;
  } catch {
    return undefined;
  }
}
