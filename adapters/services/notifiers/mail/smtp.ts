// Hands one message to a mail server, over a connection of its own.
import { Socket } from 'node:net';
import * as t from 'io-ts';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import { Outage, Refusal } from '../../../../actors/notices/failures.js';
import { parseAddress } from '../../../../events/address.js';
import type { NotifierTarget } from '../../../../events/config/notifiers.js';
import { messageOf } from '../../../platform/system/user-error.js';

interface Submission {
  readonly from: string;
  readonly to: string[];
  readonly message: Buffer;
}

const Reply = t.type({ responseCode: t.number });
const Rejections = t.type({
  rejectedErrors: t.array(t.type({ recipient: t.string, responseCode: t.number, response: t.string })),
});
const RejectedMessage = t.type({ code: t.literal('EMESSAGE') });

const ANSWER_WITHIN_MS = 60_000;

export const needsSmtpUtf8 = (address: string): boolean => /\P{ASCII}/u.test(address);

/** Gives an error for each recipient that the server did not take, and rejects if it took the message from nobody. */
export async function submit(
  target: NotifierTarget<'mail'>,
  submission: Submission,
  signal: AbortSignal,
): Promise<Map<string, Error>> {
  // The socket is ours, because the library has no way to break a delivery off.
  const socket = new Socket();
  const breakOff = (): unknown => signal.aborted && socket.destroy(new Error('the notifier is stopping'));
  signal.addEventListener('abort', breakOff);
  // Connecting revives a socket that was destroyed while the name was looked up.
  socket.on('connect', breakOff).on('error', () => undefined);
  const connection = connectionTo(target, socket);
  try {
    return rejectionsIn(await converse(connection, target, submission));
  } catch (error) {
    if (Rejections.is(error)) return rejectionsIn(error);
    if (error instanceof Refusal) throw error;
    const reason = target.password === null ? messageOf(error) : messageOf(error).replaceAll(target.password, '***');
    if (Reply.is(error) && error.responseCode >= 500) throw new Refusal(reason);
    throw RejectedMessage.is(error) ? new Error(reason) : new Outage(reason);
  } finally {
    connection.close();
    socket.destroySoon();
  }
}

function connectionTo({ server, user, tls: chosen }: NotifierTarget<'mail'>, socket: Socket): SMTPConnection {
  const address = parseAddress(server);
  const tls = chosen ?? (address?.port === 465 ? 'implicit' : user === null ? 'none' : 'starttls');
  return new SMTPConnection({
    ...{ ...address, socket, secure: tls === 'implicit', requireTLS: tls === 'starttls', ignoreTLS: tls === 'none' },
    ...{ connectionTimeout: ANSWER_WITHIN_MS, socketTimeout: ANSWER_WITHIN_MS },
  });
}

function converse(
  connection: SMTPConnection,
  { user, password }: NotifierTarget<'mail'>,
  { from, to, message }: Submission,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const send = (): void =>
      connection.send({ from, to }, message, (error, info) => (error ? reject(error) : resolve(info)));
    connection.on('error', reject).connect((error) => {
      if (error) return reject(error);
      // The library would send such an address whether or not the answer to EHLO allows it.
      if (to.some(needsSmtpUtf8) && !/^250[ -]SMTPUTF8\b/im.test(connection.lastServerResponse || '')) {
        const cause = 'the mail server lacks SMTPUTF8, so it takes only ASCII addresses';
        return reject(new Refusal(`${to.join(', ')}: ${cause}; set another email with "buildbot user"`));
      }
      if (user === null || password === null || !connection.allowsAuth) return send();
      connection.login({ user, pass: password }, (refusal) => (refusal ? reject(refusal) : send()));
    });
  });
}

const rejectionsIn = (outcome: unknown): Map<string, Error> =>
  new Map(
    (Rejections.is(outcome) ? outcome.rejectedErrors : []).map(({ recipient, responseCode, response }) => [
      recipient,
      new (responseCode >= 500 ? Refusal : Error)(`${recipient}: ${response}`),
    ]),
  );
