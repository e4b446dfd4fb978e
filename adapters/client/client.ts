import { randomUUID } from 'node:crypto';
import * as t from 'io-ts';
import { firstValueFrom, ReplaySubject } from 'rxjs';
import { RELOAD_WITHIN_MS } from '../../events/config/time-limits.js';
import type { Contact } from '../../events/contact.js';
import type { Command } from '../../events/inputs.js';
import { Pong } from '../../events/queries.js';
import { type Login, subjects } from '../../events/subjects.js';
import { trace } from '../platform/system/trace.js';
import { UserError } from '../platform/system/user-error.js';
import { within } from '../platform/system/waiting.js';
import { accountOf } from '../store/nats/dial.js';
import { tooLarge } from '../store/nats/faults.js';
import { Link, type Message } from '../store/nats/link.js';
import { MESSAGE_TOO_LARGE, resultOf, store, StoreError } from '../store/nats/requests.js';
import { ELECTION_WITHIN_MS, persist } from '../store/nats/retry.js';
import { Reader } from './reader.js';

const SLOW_STORE_MS = 1000;
const STORE_WITHIN_MS = 4000;
const ANSWER_WITHIN_MS = 4000;

/** One login's way to the master: commands through the inbox, and queries. */
export class Client extends Reader {
  constructor(
    readonly link: Link,
    readonly login: Login,
  ) {
    super(async (query) => {
      trace(`asking ${query.type}`);
      const timeoutMs = query.type === 'debug.reload' ? RELOAD_WITHIN_MS : undefined;
      const options = { timeoutMs, hasLargeAnswer: query.type === 'blob.read' };
      return resultOf(await link.request(subjects.query(login), JSON.stringify(query), options), t.unknown);
    });
  }

  /** `patienceMs` is how long to keep trying a master that is not there, and may be restarting. */
  static async open(contact: Contact, login: Login, patienceMs = 0): Promise<Client> {
    return new Client(await Link.open(contact, accountOf(login), patienceMs), login);
  }

  /** For a master that may be away for long. Only a refusal fails; otherwise the client goes on dialling. */
  static async expect(contact: Contact, login: Login): Promise<Client> {
    const link = new Link(contact, accountOf(login));
    const fault = await firstValueFrom(link.faults$);
    if (!fault || fault.kind === 'unreachable') return new Client(link, login);
    await link.close();
    throw fault;
  }

  /**
   * Resolves once the command is on disk, with the master's result. The result is undefined
   * if no master answered in time: the command then waits in the inbox, and is not lost.
   */
  async send<A>(command: Command, codec: t.Decoder<unknown, A>): Promise<A | undefined> {
    const id = randomUUID();
    const replyTo = `${subjects.replyPrefix(this.login)}.${id}`;
    const answers = new ReplaySubject<Message>(1);
    const listening = this.link.messages(replyTo).subscribe(answers);
    try {
      const letter = JSON.stringify({ replyTo, command });
      await this.post(id, letter);
      trace('the command is in the inbox');
      const answered = firstValueFrom(answers);
      const absent = this.head().then(
        () => answered,
        () => undefined,
      );
      const answer = await within(ANSWER_WITHIN_MS, Promise.race([answered, absent]));
      return answer && resultOf(answer, codec);
    } finally {
      listening.unsubscribe();
    }
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private async trouble(): Promise<void> {
    const pong = await this.ask({ type: 'master.ping' }, Pong).catch(() => null);
    if (pong?.trouble) throw new UserError(pong.trouble);
  }

  /** The id lets the inbox drop a second copy, should only the acknowledgement have been lost. */
  private async post(id: string, letter: string): Promise<void> {
    const patienceMs = this.link.isClustered ? ELECTION_WITHIN_MS : STORE_WITHIN_MS;
    const storing = persist(
      () => store(this.link, subjects.inbox(this.login), letter, { 'Nats-Msg-Id': id }),
      patienceMs,
    );
    try {
      // A broker that cannot write says nothing, but its master knows why.
      if ((await within(SLOW_STORE_MS, storing)) === undefined) await Promise.race([storing, this.trouble()]);
      await storing;
    } catch (error) {
      throw error instanceof StoreError && error.errorCode === MESSAGE_TOO_LARGE ? tooLarge(this.link.contact) : error;
    }
  }
}
