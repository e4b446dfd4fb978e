import { type Contact, formatContact } from '../../../events/contact.js';
import { codeOf, messageOf, NotReady, UserError } from '../../platform/system/user-error.js';

export type FaultKind = 'unreachable' | 'denied' | 'foreign' | 'untrusted' | 'noMaster' | 'unanswered' | 'tooLarge';

/** Why a connection or a request came to nothing. */
export class LinkFault extends UserError {
  constructor(
    readonly kind: FaultKind,
    message: string,
  ) {
    super(message);
  }
}

/** Whether the same request may well succeed later. */
export const isPassing = (error: unknown): error is LinkFault | NotReady =>
  error instanceof NotReady ||
  (error instanceof LinkFault && ['unreachable', 'noMaster', 'unanswered'].includes(error.kind));

export const foreign = (contact: Contact): LinkFault =>
  new LinkFault('foreign', `what listens at ${formatContact(contact)} is not a Buildloom master; check the port`);

export const noQuorum = (contact: Contact): LinkFault =>
  new LinkFault(
    'unanswered',
    `NATS at ${formatContact(contact)} cannot store; see that most of its servers run, and that a master has started there`,
  );

export const tooLarge = (contact: Contact): LinkFault =>
  new LinkFault(
    'tooLarge',
    `the message is larger than the broker at ${formatContact(contact)} takes; send less, or raise limits.messageBytes`,
  );

export function tlsFault(error: unknown, contact: Contact): LinkFault | null {
  const untrusted = (why: string): LinkFault =>
    new LinkFault('untrusted', `the master at ${formatContact(contact)} ${why}`);
  const code = codeOf(error) ?? '';
  if (code === 'SERVER_OPT_NA') return untrusted('offers no TLS; set tls in its configuration');
  if (!/CERT|SIGNATURE|ISSUER/.test(code)) return null;
  const advice = /ALTNAME|EXPIRED|NOT_YET/.test(code) ? '' : "; name its authority's file in BUILDLOOM_TLS_CA";
  return untrusted(`has a certificate that cannot be trusted (${messageOf(error)})${advice}`);
}

export function dialFault(error: unknown, contact: Contact, user: string): LinkFault {
  const where = formatContact(contact);
  const unreachable = (why: string): LinkFault =>
    new LinkFault('unreachable', `cannot reach the master at ${where} (${why}); check the address and that it runs`);
  const code = codeOf(error);
  switch (code) {
    case 'AUTHORIZATION_VIOLATION':
      return new LinkFault(
        'denied',
        `the master at ${where} refused the login ${user}; check the name and password, and the port`,
      );
    case 'CONNECTION_REFUSED':
      return unreachable('connection refused');
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return unreachable('unknown host');
    case 'TIMEOUT':
      return unreachable('no answer, or not a Buildloom master');
    default:
      return code === undefined ? foreign(contact) : unreachable(messageOf(error));
  }
}

export function requestFault(error: unknown, contact: Contact): LinkFault {
  const where = formatContact(contact);
  switch (codeOf(error)) {
    case '503':
      return new LinkFault('noMaster', `no master is running behind the broker at ${where}; run "buildbot start"`);
    case 'MAX_PAYLOAD_EXCEEDED':
      return tooLarge(contact);
    case 'PERMISSIONS_VIOLATION':
      return new LinkFault('denied', `this login may not do that at ${where}`);
    default:
      return new LinkFault('unanswered', `the master at ${where} did not answer; see its twistd.log`);
  }
}
