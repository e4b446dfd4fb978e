import { domainToASCII } from 'node:url';
import MailComposer from 'nodemailer/lib/mail-composer';
import type { Users } from '../../../../actors/master/users.js';
import { PartialFailure } from '../../../../actors/notices/failures.js';
import { mailAddressIn, type NotifierTarget } from '../../../../events/config/notifiers.js';
import type { BuildRow } from '../../../../projections/builds.js';
import { changes } from '../../../../projections/changes.js';
import { users } from '../../../../projections/users.js';
import type { Log } from '../../../platform/daemon/log-file.js';
import type { History } from '../../../store/history/history.js';
import { announcing } from '../common/announcing.js';
import type { Notice, Receiver } from '../common/notice.js';
import type { OpenOutlet } from '../common/outlet.js';
import { needsSmtpUtf8, submit } from './smtp.js';
import { bodyOf, subjectOf } from './text.js';

/** The topic of a mail without recipients, which still takes its turn so that the log can say why. */
const NOBODY = 'nobody';

const mailbox = (address: string): { name: string; address: string } => ({ name: '', address });

/** As SMTP carries it: an odd local part is quoted, and an international domain is in ASCII if the rest is. */
const onTheWire = (address: string): string =>
  new MailComposer({ to: mailbox(address) }).compile().getEnvelope().to[0] ?? address;

export const openMail: OpenOutlet<NotifierTarget<'mail'>> = (target, context) =>
  announcing(target, context, new Mailer(target, context.master.history, context.master.farm.users, context.log));

/** Each recipient is a topic, so one whom the server puts off holds up nobody else. */
export class Mailer implements Receiver {
  private readonly reportedAuthors = new Set<string>();

  constructor(
    private readonly target: NotifierTarget<'mail'>,
    private readonly history: History,
    private readonly people: Users,
    private readonly log: Log,
  ) {}

  topicsOf(build: BuildRow): string[] {
    const recipients = this.recipientsOf(build);
    return recipients.length > 0 ? recipients : [NOBODY];
  }

  async send(notice: Notice, topics: readonly string[], signal: AbortSignal): Promise<boolean> {
    this.reportAuthorsWithoutAddress(notice.build);
    if (topics.includes(NOBODY)) return false;
    const everyone = [...new Set([...this.recipientsOf(notice.build), ...topics])];
    const from = onTheWire(mailAddressIn(this.target.from) ?? this.target.from);
    const errors = new Map<string, unknown>();
    // One such address in a header would make the whole mail need SMTPUTF8, of every server on its way.
    for (const isUtf8 of [false, true]) {
      const to = topics.filter((address) => needsSmtpUtf8(address) === isUtf8);
      if (to.length === 0) continue;
      const shown = everyone.filter((address) => isUtf8 || !needsSmtpUtf8(address));
      const message = await this.compose(notice, from, shown);
      const rejections = await submit(this.target, { from, to, message }, signal).catch(
        (error: unknown) => new Map(to.map((address) => [address, error])),
      );
      for (const [address, error] of rejections) errors.set(address, error);
    }
    if (errors.size > 0) throw new PartialFailure(errors);
    return true;
  }

  private compose(notice: Notice, sender: string, shown: string[]): Promise<Buffer> {
    const name = /^(.*)</s.exec(this.target.from)?.[1]?.trim() ?? '';
    const domain = domainToASCII(sender.slice(sender.lastIndexOf('@') + 1));
    const composer = new MailComposer({
      from: { name: name.replace(/^"(.*)"$/s, '$1'), address: sender },
      ...{ to: shown.map(mailbox), subject: subjectOf(notice), text: bodyOf(notice, this.history) },
      messageId: `<${notice.id}@${domain}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    return composer.compile().build();
  }

  private recipientsOf(build: BuildRow): string[] {
    const addresses = [...this.authorsOf(build).values(), ...this.target.extraRecipients.map(mailAddressIn)];
    const known = addresses.filter((address) => address !== null).map(onTheWire);
    return [...new Map(known.map((address) => [address.toLowerCase(), address])).values()];
  }

  /** The address of each name on the blame list. */
  private authorsOf(build: BuildRow): Map<string, string | null> {
    const { history } = this;
    const linked = new Map(
      build.changes.flatMap((n) => history.get(changes, String(n)) ?? []).map((c) => [c.who, c.user]),
    );
    const addressOf = (who: string): string | null => {
      const user = history.get(users, String(linked.get(who))) ?? this.people.resolve(who);
      const email = user?.attributes.find(({ type }) => type === 'email')?.value ?? '';
      return mailAddressIn(email.normalize()) ?? mailAddressIn(who.normalize());
    };
    return new Map(build.blame.map((who) => [who, addressOf(who)]));
  }

  private reportAuthorsWithoutAddress(build: BuildRow): void {
    for (const [who, address] of this.authorsOf(build)) {
      if (address !== null || this.reportedAuthors.has(who)) continue;
      this.reportedAuthors.add(who);
      this.log(`no address for "${who}"; set email with "buildbot user"`);
    }
  }
}
