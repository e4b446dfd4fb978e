import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decode, decodeJson } from '../../../events/decode.js';
import { Answer } from '../../../events/inputs.js';
import { NotReady, UserError } from '../../platform/system/user-error.js';
import { LinkFault, noQuorum } from './faults.js';
import type { Headers, Link, Message } from './link.js';

/** The master understood and said no. */
export class Refusal extends UserError {}

/** JetStream said no. */
export class StoreError extends UserError {
  constructor(
    readonly errorCode: number,
    description: string,
  ) {
    super(`the broker's store refused: ${description}`);
  }
}

/** JetStream's code for a message above its stream's limit. */
export const MESSAGE_TOO_LARGE = 10054;

export function understood<A>(decoded: E.Either<string, A>): A {
  if (E.isRight(decoded)) return decoded.right;
  throw new UserError(`the master's answer makes no sense (${decoded.left}); use the same version on both sides`);
}

export function resultOf<A>(message: Message, codec: t.Decoder<unknown, A>): A {
  const answer = understood(decodeJson(Answer, message.data.toString()));
  if ('refused' in answer && /^unknown type "[\w.]+"$/.test(answer.refused)) {
    throw new Refusal(`the master is too old for this (${answer.refused}); upgrade it`);
  }
  if ('refused' in answer) throw answer.isTemporary ? new NotReady(answer.refused) : new Refusal(answer.refused);
  return understood(decode(codec, answer.result));
}

/**
 * A cluster that has not heard from enough servers to place a stream, one without a leader or a quorum, a stream that
 * is offline, and a copy of a message that is still being stored.
 */
const NOT_YET = [10005, 10008, 10118, 10158];

const Failure = t.type({ error: t.type({ err_code: t.number, description: t.string }) });

export function storeReply<A>(message: Message, codec: t.Decoder<unknown, A>): A {
  const reply = understood(decodeJson(t.unknown, message.data.toString()));
  if (Failure.is(reply)) {
    const { err_code: code, description } = reply.error;
    if (NOT_YET.includes(code)) throw new LinkFault('unanswered', `the NATS cluster is not ready: ${description}`);
    throw new StoreError(code, description);
  }
  return understood(decode(codec, reply));
}

const Acknowledgement = t.type({ seq: Count });

/** Publishes to a stream, and resolves once the message is on disk. It needs no rights to JetStream's API. */
export async function store(
  link: Link,
  subject: string,
  data: string | Uint8Array,
  headers?: Headers,
): Promise<number> {
  const reply = await link.request(subject, data, { headers }).catch((error) => {
    // It is the stream that has not answered, and no master.
    throw link.isClustered && error instanceof LinkFault && error.kind === 'noMaster' ? noQuorum(link.contact) : error;
  });
  return storeReply(reply, Acknowledgement).seq;
}
