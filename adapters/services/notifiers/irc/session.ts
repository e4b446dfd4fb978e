import { Client, ircLineParser } from 'irc-framework';
import { filter, firstValueFrom, type Observable, of, ReplaySubject, Subject, timeout } from 'rxjs';
import { Outage } from '../../../../actors/notices/failures.js';
import { parseAddress } from '../../../../events/address.js';
import type { NotifierTarget } from '../../../../events/config/notifiers.js';
import { VERSION } from '../../../platform/system/installation.js';
import { messageOf } from '../../../platform/system/user-error.js';
import { printable } from '../../../platform/text/printable.js';
import { clipped } from '../common/notice.js';

/** Of IRC's 512, this leaves room for the channel and for the sender, whom the server puts in front. */
export const LINE_BYTES = 350;
const ANSWER_WITHIN_MS = 60_000;
const ECHO_WITHIN_MS = 5000;
const QUIT_WITHIN_MS = 500;

/** Besides the standard's errors: "try again", and what common servers say of filtered or throttled messages. */
const REFUSAL = /^([45]\d\d|263|707|713|716|926|936|FAIL)$/;

function reasonIn({ command, params }: { command: string; params: string[] }): string {
  const isForwarded = command === '470' && params.length > 3;
  return `${isForwarded ? `the server forwards the bot to ${params[2]}` : params.at(-1)} (${command})`;
}

/** One connection to an IRC server, from dialling to its loss. */
export class IrcSession {
  /** What is said to the bot, in private or after its name, and where an answer goes. */
  readonly requests$ = new Subject<{ readonly text: string; readonly replyTo: string }>();
  /** Emits once the server has let the bot in, and errs when the connection is over. */
  readonly life$ = new ReplaySubject<void>(1);
  private readonly client = new Client();
  private readonly pongs$ = new Subject<string>();
  /** What the server says of the command under way: its reason to refuse, or null for the echo of a message. */
  private readonly verdicts$ = new Subject<string | null>();
  private lastCommand: Promise<unknown> = Promise.resolve();
  private joined: string[] = [];
  private pings = 0;
  private complaint = '';

  constructor(private readonly target: NotifierTarget<'irc'>) {
    this.followConnection();
    this.followChannels();
    const { server, tls, nick, password } = target;
    this.client.connect({
      ...{ ...parseAddress(server), tls, nick, password, rejectUnauthorized: true },
      ...{ username: 'buildbot', gecos: 'Buildloom', version: `Buildloom ${VERSION}` },
      ...{ auto_reconnect: false, enable_echomessage: true, message_max_length: LINE_BYTES },
    });
  }

  /** Resolves once the bot is in the channel, and otherwise rejects with the server's reason. */
  join(channel: string): Promise<void> {
    const isIn = (): boolean => this.joined.some((other) => this.client.caseCompare(channel, other));
    return this.inTurn(async () => {
      if (isIn()) return;
      const refusal = await this.command(() => this.client.join(channel), { isEchoed: false });
      if (!isIn()) throw new Error(`cannot join ${channel}: ${refusal ?? 'the server gives no reason'}`);
    });
  }

  /** Resolves once the server has taken the line. Waiting for that also keeps the bot from flooding it. */
  say(to: string, text: string): Promise<void> {
    return this.inTurn(async () => {
      const isEchoed = this.client.network.cap.isEnabled('echo-message');
      const refusal = await this.command(() => this.client.say(to, clipped(printable(text), LINE_BYTES)), { isEchoed });
      if (refusal !== null) throw new Error(`cannot speak in ${to}: ${refusal}`);
    });
  }

  close(): void {
    this.client.quit('stopping');
    setTimeout(() => this.client.connection.end(null, true), QUIT_WITHIN_MS).unref();
  }

  /** A refusal need not name what it refuses, so only one command is under way at a time. */
  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.lastCommand.then(work);
    this.lastCommand = done.catch(() => undefined);
    return done;
  }

  /** Gives the server's reason if it refuses. Only a missing echo shows that it has dropped a message in silence. */
  private async command(send: () => void, { isEchoed }: { isEchoed: boolean }): Promise<string | null> {
    const verdicts$ = new ReplaySubject<string | null>();
    const listening = this.verdicts$.subscribe(verdicts$);
    try {
      send();
      await this.roundTrip();
      if (!isEchoed) verdicts$.next(null);
      const silence = (): Observable<string> => of('the server did not pass the message on');
      return await firstValueFrom(verdicts$.pipe(timeout({ first: ECHO_WITHIN_MS, with: silence })));
    } finally {
      listening.unsubscribe();
    }
  }

  /** IRC acknowledges nothing, but a server takes a client's lines in order. */
  private async roundTrip(): Promise<void> {
    const token = `receipt-${++this.pings}`;
    this.client.ping(token);
    const pong$ = this.pongs$.pipe(filter((pong) => pong === token));
    await firstValueFrom(pong$.pipe(timeout(ANSWER_WITHIN_MS))).catch((error: unknown) => {
      this.client.connection.end(null, true);
      throw new Outage(messageOf(error));
    });
  }

  private followConnection(): void {
    const { client, target } = this;
    let nicksTried = 0;
    const end = (reason: string): void => {
      this.pongs$.error(new Error(reason));
      this.life$.error(new Error(reason));
    };
    client
      .on('registered', () => this.life$.next())
      .on('pong', ({ message }) => this.pongs$.next(message))
      // Some servers take no more than nine characters.
      .on('nick in use', () =>
        ++nicksTried > 9 ? end('the nick is taken') : client.changeNick(`${target.nick.slice(0, 8)}${nicksTried}`),
      )
      .on('nick invalid', ({ reason }) => end(`the server refuses the nick: ${reason}`))
      .on('irc error', ({ error, reason = error }) => (this.complaint = reason))
      .on('raw', ({ line, from_server: isFromServer }) => {
        const reply = isFromServer ? ircLineParser(line) : undefined;
        if (reply && REFUSAL.test(reply.command)) this.verdicts$.next(printable(reasonIn(reply)));
      })
      .on('socket close', (error) => end((error && error.message) || this.complaint || 'the connection was closed'));
  }

  private followChannels(): void {
    const { client } = this;
    const isMe = (nick: string): boolean => client.caseCompare(nick, client.user.nick);
    const left = (nick: string, channel: string): void => {
      if (isMe(nick)) this.joined = this.joined.filter((other) => !client.caseCompare(channel, other));
    };
    client
      .on('join', ({ nick, channel }) => isMe(nick) && this.joined.push(channel))
      // Nobody asked for the bot there.
      .on('channel_redirect', ({ to }) => {
        if (!this.target.channels.some((channel) => client.caseCompare(channel, to))) client.part(to);
      })
      .on('part', ({ nick, channel }) => left(nick, channel))
      .on('kick', ({ kicked, channel }) => left(kicked, channel))
      .on('privmsg', ({ nick, target, message }) => {
        if (isMe(nick)) return this.verdicts$.next(null);
        const [, addressee = '', text = ''] = /^([^\s:,]+)[:,]\s*(.*)$/.exec(message) ?? [];
        if (isMe(addressee)) this.requests$.next({ text, replyTo: isMe(target) ? nick : target });
        else if (isMe(target)) this.requests$.next({ text: message, replyTo: nick });
      });
  }
}
