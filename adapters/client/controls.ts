import * as E from 'fp-ts/lib/Either.js';
import { PublicFact } from '../../events/facts.js';
import { type Command, Consequences } from '../../events/inputs.js';
import { describePause, describePaused } from '../../events/pause.js';
import type { Client } from './client.js';

/** Gives a command to the master. The answer is the first facts that followed, or undefined if the command waits in the inbox. */
export type Controls = (command: Command) => Promise<PublicFact[] | undefined>;

const known = (facts: readonly unknown[]): PublicFact[] =>
  facts.map((fact) => PublicFact.decode(fact)).flatMap((fact) => (E.isRight(fact) ? [fact.right] : []));

export const inboxControls =
  (client: Client): Controls =>
  async (command) => {
    const facts = await client.send(command, Consequences);
    return facts && known(facts);
  };

/** For what must not lie in the inbox. It needs the master to be up. */
export const adminControls =
  (admin: Client): Controls =>
  async (command) =>
    known(await admin.ask({ type: 'admin.command', command }, Consequences));

/** `guest` is a client with the open login, through which the master checks a web user's own. */
export const webControls =
  (guest: Client, username: string, password: string): Controls =>
  async (command) =>
    known(await guest.ask({ type: 'web.command', username, password, command }, Consequences));

export const WAITS_IN_INBOX = 'the master is not answering; the command is stored, and it will take it when it is back';

/** What came of a command, in words. */
export function consequenceLines(facts: readonly PublicFact[] | undefined): string[] {
  const lines = facts?.flatMap((fact) => consequenceLine(fact) ?? []) ?? [WAITS_IN_INBOX];
  return lines.length > 0 ? lines : ['it is being stopped already'];
}

function consequenceLine(fact: PublicFact): string | null {
  switch (fact.type) {
    case 'change.added':
      return `added change ${fact.change}`;
    case 'change.repeated':
      return `that commit is change ${fact.change} already`;
    case 'request.queued':
      return `queued request ${fact.request} for ${fact.builder}`;
    case 'request.finished':
      return `cancelled request ${fact.request} for ${fact.builder}`;
    case 'build.started':
      return `started build ${fact.builder}/${fact.number} on ${fact.slave}`;
    case 'pause.started':
      return `${describePaused(fact)} is ${describePause(fact)}`;
    case 'pause.ended':
      return `${describePaused(fact)} is back in service`;
    case 'build.interrupted':
      return `stopping build ${fact.builder}/${fact.number}`;
    default:
      return null;
  }
}
