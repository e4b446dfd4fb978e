import { domainToASCII } from 'node:url';
import MailComposer from 'nodemailer/lib/mail-composer';
import type { Users } from '../../../../actors/master/users.js';
import { PartialFailure } from '../../../../actors/notices/failures.js';
import { mailAddressIn, type NotifierTarget } from '../../../../events/config/notifiers.js';
import { authorsOf, type BuildRow } from '../../../../projections/builds.js';
import { changes } from '../../../../projections/changes.js';
import { users } from '../../../../projections/users.js';
import type { Log } from '../../../platform/daemon/log-file.js';
import type { History } from '../../../store/history/history.js';
import { announcing } from '../common/announcing.js';
import type { Notice, Receiver } from '../common/notice.js';
import type { OpenOutlet } from '../common/outlet.js';
import { needsSmtpUtf8, submit } from './smtp.js';
import { bodyOf, culpritLetter, type Letter, subjectOf } from './text.js';

/** The topic of a mail without recipients, which still takes its turn so that the log can say why. */
const NOBODY = 'nobody';

const mailbox = (address: string): { name: string; address: string } => ({ name: '', address });

/** As SMTP carries it: an odd local part is quoted, and an international domain is in ASCII if the rest is. */
const onTheWire = (address: string): string =>
  new MailComposer({ to: mailbox(address) }).compile().getEnvelope().to[0] ?? address;

function topicsFor(addresses: Iterable<string | null>): string[] {
  const known = [...addresses].filter((address) => address !== null).map(onTheWire);
  return known.length > 0 ? [...new Map(known.map((address) => [address.toLowerCase(), address])).values()] : [NOBODY];
}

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

  /** Only the author is told, whoever else gets the builder's mail. */
  readonly culprits: Receiver['culprits'] = {
    topicsOf: (culprit) => topicsFor(this.addressesOf([culprit.who], [culprit]).values()),
    send: (notice, topics, signal) => {
      this.reportMissing(this.addressesOf([notice.culprit.who], [notice.culprit]));
      return this.post(culpritLetter(notice), topics, topics, signal);
    },
  };

  topicsOf(build: BuildRow): string[] {
    return topicsFor([...this.authorsOf(build).values(), ...this.target.extraRecipients.map(mailAddressIn)]);
  }

  send(notice: Notice, topics: readonly string[], signal: AbortSignal): Promise<boolean> {
    this.reportMissing(this.authorsOf(notice.build));
    const everyone = new Set([...this.topicsOf(notice.build), ...topics].filter((topic) => topic !== NOBODY));
    const letter = { id: notice.id, subject: subjectOf(notice), text: bodyOf(notice, this.history) };
    return this.post(letter, topics, [...everyone], signal);
  }

  private async post(
    letter: Letter,
    topics: readonly string[],
    everyone: readonly string[],
    signal: AbortSignal,
  ): Promise<boolean> {
    if (topics.includes(NOBODY)) return false;
    const from = onTheWire(mailAddressIn(this.target.from) ?? this.target.from);
    const errors = new Map<string, unknown>();
    // One such address in a header would make the whole mail need SMTPUTF8, of every server on its way.
    for (const isUtf8 of [false, true]) {
      const to = topics.filter((address) => needsSmtpUtf8(address) === isUtf8);
      if (to.length === 0) continue;
      const shown = everyone.filter((address) => isUtf8 || !needsSmtpUtf8(address));
      const message = await this.compose(letter, from, shown);
      const rejections = await submit(this.target, { from, to, message }, signal).catch(
        (error: unknown) => new Map(to.map((address) => [address, error])),
      );
      for (const [address, error] of rejections) errors.set(address, error);
    }
    if (errors.size > 0) throw new PartialFailure(errors);
    return true;
  }

  private compose({ id, subject, text }: Letter, sender: string, shown: string[]): Promise<Buffer> {
    const name = /^(.*)</s.exec(this.target.from)?.[1]?.trim() ?? '';
    const domain = domainToASCII(sender.slice(sender.lastIndexOf('@') + 1));
    const composer = new MailComposer({
      from: { name: name.replace(/^"(.*)"$/s, '$1'), address: sender },
      ...{ to: shown.map(mailbox), subject, text },
      messageId: `<${id}@${domain}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    return composer.compile().build();
  }

  /** Where nobody is suspected, as after a flaky test, the authors of its own changes still hear of the build. */
  private authorsOf(build: BuildRow): Map<string, string | null> {
    const own = build.changes.map((change) => ({ change }));
    return this.addressesOf(build.blame.length > 0 ? build.blame : authorsOf(build), [
      ...own,
      ...(build.breakage?.suspects ?? []),
    ]);
  }

  /** The address of each name. The changes say which users the names stand for. */
  private addressesOf(
    names: readonly string[],
    theirs: readonly { change: number | null }[],
  ): Map<string, string | null> {
    const { history, target } = this;
    if (!target.sendToInterestedUsers) return new Map();
    const linked = new Map(
      theirs.flatMap(({ change }) => history.get(changes, String(change)) ?? []).map((c) => [c.who, c.user]),
    );
    const addressOf = (who: string): string | null => {
      const user = history.get(users, String(linked.get(who))) ?? this.people.resolve(who);
      const email = user?.attributes.find(({ type }) => type === 'email')?.value ?? '';
      return (
        mailAddressIn(email.normalize()) ??
        mailAddressIn(who.normalize()) ??
        (target.lookup && mailAddressIn(`${who}@${target.lookup}`.normalize()))
      );
    };
    return new Map(names.map((who) => [who, addressOf(who)]));
  }

  private reportMissing(addresses: ReadonlyMap<string, string | null>): void {
    for (const [who, address] of addresses) {
      if (address !== null || this.reportedAuthors.has(who)) continue;
      this.reportedAuthors.add(who);
      this.log(`no address for "${who}"; set email with "buildbot user"`);
    }
  }
}
