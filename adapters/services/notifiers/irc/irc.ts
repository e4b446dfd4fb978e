import { concatMap, Observable, retry, type Subscription, timer } from 'rxjs';
import { Outage, PartialFailure } from '../../../../actors/notices/failures.js';
import type { NotifierTarget } from '../../../../events/config/notifiers.js';
import type { Log } from '../../../platform/daemon/log-file.js';
import { messageOf } from '../../../platform/system/user-error.js';
import type { History } from '../../../store/history/history.js';
import { announcing } from '../common/announcing.js';
import { type Notice, type Receiver } from '../common/notice.js';
import type { OpenOutlet } from '../common/outlet.js';
import { answerTo } from './answers.js';
import { culpritLine, lineOf } from './lines.js';
import { IrcSession } from './session.js';

const POKE = 'Poked by debugclient: the master is listening.';
const LONGEST_PAUSE_MS = 60_000;
const MAX_OPEN_REQUESTS = 3;

export const openIrc: OpenOutlet<NotifierTarget<'irc'>> = (target, context) => {
  const bot = new IrcBot(target, context.master.history, context.log, context.onUp);
  return { ...announcing(target, context, bot), close: () => bot.close(), poke: () => bot.poke() };
};

/** The bot: it stays in its channels for as long as it is configured. */
export class IrcBot implements Receiver {
  private session: IrcSession | null = null;
  private trouble = '';
  private failures = 0;
  private joinedAt = Infinity;
  private openRequests = 0;
  private readonly sessions: Subscription;

  constructor(
    private readonly target: NotifierTarget<'irc'>,
    private readonly history: History,
    private readonly log: Log,
    onJoined: () => void,
  ) {
    this.sessions = new Observable<readonly [IrcSession, string[]]>((subscriber) => {
      const session = new IrcSession(target);
      subscriber.add(() => session.close());
      subscriber.add(session.requests$.subscribe(({ text, replyTo }) => void this.answer(session, text, replyTo)));
      return session.life$
        .pipe(concatMap(async () => [session, await this.joinAll(session)] as const))
        .subscribe(subscriber);
    })
      .pipe(retry({ delay: (error) => timer(this.pauseAfter(error)) }))
      .subscribe(([session, channels]) => {
        [this.session, this.trouble, this.joinedAt] = [session, '', performance.now()];
        log(`joined ${channels.join(', ')} on ${target.server}`);
        onJoined();
      });
  }

  topicsOf(): string[] {
    return [...new Set(this.target.channels)];
  }

  readonly culprits: Receiver['culprits'] = {
    topicsOf: () => this.topicsOf(),
    send: (notice, channels) => this.tell(culpritLine(notice), channels),
  };

  send(notice: Notice, channels: readonly string[]): Promise<boolean> {
    return this.tell(lineOf(notice), channels);
  }

  async poke(): Promise<string[]> {
    return this.reached(await this.announce(POKE, this.topicsOf()));
  }

  close(): void {
    this.sessions.unsubscribe();
  }

  private async tell(line: string, channels: readonly string[]): Promise<boolean> {
    const errors = await this.announce(line, channels);
    if (errors.size > 0) throw new PartialFailure(errors);
    return true;
  }

  private async joinAll(session: IrcSession): Promise<string[]> {
    const errors = await errorsOf(this.topicsOf(), (channel) => session.join(channel));
    const channels = this.reached(errors);
    for (const error of errors.values()) this.log(messageOf(error));
    return channels;
  }

  private announce(line: string, channels: readonly string[]): Promise<Map<string, unknown>> {
    const { session, target, trouble } = this;
    if (!session) throw new Outage(`not connected to ${target.server} (${trouble || 'still connecting'})`);
    return errorsOf(channels, (channel) => session.join(channel).then(() => session.say(channel, line)));
  }

  /** The channels that had no error. It throws if there are none. */
  private reached(errors: ReadonlyMap<string, unknown>): string[] {
    const channels = this.topicsOf().filter((channel) => !errors.has(channel));
    if (channels.length === 0) throw new PartialFailure(errors);
    return channels;
  }

  private async answer(session: IrcSession, request: string, replyTo: string): Promise<void> {
    if (this.openRequests >= MAX_OPEN_REQUESTS) return;
    this.openRequests++;
    try {
      for (const line of answerTo(request, this.history, this.target.builders)) await session.say(replyTo, line);
    } catch (error) {
      this.log(`cannot answer ${replyTo}: ${messageOf(error)}`);
    } finally {
      this.openRequests--;
    }
  }

  private pauseAfter(error: unknown): number {
    const trouble = messageOf(error);
    if (trouble !== this.trouble) this.log(`not connected to ${this.target.server}, and will keep trying: ${trouble}`);
    // A server that lets the bot in only to throw it out is not dialled every second.
    if (performance.now() - this.joinedAt > LONGEST_PAUSE_MS) this.failures = 0;
    [this.session, this.trouble, this.joinedAt] = [null, trouble, Infinity];
    return Math.min(500 * 2 ** this.failures++, LONGEST_PAUSE_MS);
  }
}

async function errorsOf(
  channels: readonly string[],
  act: (channel: string) => Promise<void>,
): Promise<Map<string, unknown>> {
  const errors = new Map<string, unknown>();
  for (const channel of channels) await act(channel).catch((error: unknown) => errors.set(channel, error));
  return errors;
}
