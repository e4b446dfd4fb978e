// Where the master meets the wire: slaves' inputs, commands from the inbox, and queries.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { Subscription } from 'rxjs';
import type { Farm } from '../../actors/master/farm.js';
import type { Dispatch } from '../../actors/master/orders.js';
import { excess } from '../../events/config/limits.js';
import { decodeJson, shorten, Token } from '../../events/decode.js';
import { type Answer, SlaveInput } from '../../events/inputs.js';
import { type Order, writeOrder } from '../../events/orders.js';
import { mayAsk, Query } from '../../events/queries.js';
import { type Identity, mayAnswerOn, senderOf, subjects } from '../../events/subjects.js';
import { messageOf, NotReady } from '../platform/system/user-error.js';
import { awaitViewsFor, deliver } from '../services/master-api/commands.js';
import type { MasterApi } from '../services/master-api/master-api.js';
import { isPassing } from '../store/nats/faults.js';
import type { Inbox } from '../store/nats/inbox.js';
import type { Link } from '../store/nats/link.js';
import { encodeAnswer } from './queries/shared-pages.js';
import { type Secrets, withSecrets } from './secrets.js';

const REASON_CHARACTERS = 2000;

const ReportHead = t.type({ type: t.literal('build.report'), build: Token });

async function reply(link: Link, sender: Identity, replyTo: string | null, outcome: Answer): Promise<void> {
  if (replyTo === null || !mayAnswerOn(replyTo, sender)) return;
  const json = encodeAnswer(outcome);
  if (await link.publishAside(replyTo, json)) return;
  // It was too large, or else the link is down and this is lost as well.
  const refused = `the answer has ${json.length} bytes, more than the broker's max_payload; ask for less`;
  link.publish(replyTo, JSON.stringify({ refused } satisfies Answer));
}

const oversize = ({ farm }: MasterApi, what: string, bytes: number): string | null =>
  excess(farm.settings.config.limits, 'messageBytes', `${what} has`, bytes, 'bytes');

function read<A>(master: MasterApi, codec: t.Decoder<unknown, A>, data: Buffer): E.Either<string, A> {
  const refusal = oversize(master, 'the message', data.length);
  return refusal === null ? decodeJson(codec, data.toString()) : E.left(refusal);
}

/** Ends a build that would otherwise wait for ever, for a message that cannot get through. */
function giveUp(master: MasterApi, slave: string, build: string, why: string): Promise<Answer> {
  const summary = shorten(why, REASON_CHARACTERS);
  const ending = { type: 'build.finished', result: 'exception', summary, finishedAt: Date.now() } as const;
  return master.submit({ type: 'build.report', slave, build, reports: [ending] });
}

function withWait(order: Order, { builds, buildsets, queue }: Farm, now: number): Order {
  const requests = order.type === 'build.run' ? builds.find(order.plan.build)?.context.requests : undefined;
  if (order.type !== 'build.run' || !requests) return order;
  const askedAt = requests.reduce(
    (newest, request) => Math.max(newest, buildsets.get(queue.get(request).buildset).context.submission.at),
    0,
  );
  return { ...order, waitedMs: Math.max(0, now - askedAt) };
}

export function sendOrder(link: Link, master: MasterApi, { to, order }: Dispatch, secrets: Secrets, now: number): void {
  const data = Buffer.from(writeOrder(withWait(withSecrets(order, secrets), master.farm, now)));
  const refusal = oversize(master, "the build's plan, with its steps and properties,", data.length);
  if (refusal !== null && order.type === 'build.run') void giveUp(master, to.slave, order.plan.build, refusal);
  else link.publish(subjects.orders(to.slave, to.instance), data);
}

/** Null stands for silence, which makes the sender ask again. A slave may be too old to know a refusal that is not final. */
function refusalFor({ role }: Identity, error: unknown): Answer | null {
  if (error instanceof NotReady && role !== 'slave') return { refused: error.message, isTemporary: true };
  return isPassing(error) ? null : { refused: messageOf(error) };
}

function serve(
  link: Link,
  subject: string,
  respond: (sender: Identity, data: Buffer) => Promise<Answer>,
): Subscription {
  return link.messages(subject).subscribe((message) => {
    const sender = senderOf(message.subject);
    if (!sender) return;
    void respond(sender, message.data)
      .catch((error) => refusalFor(sender, error))
      .then((outcome) => outcome && reply(link, sender, message.replyTo, outcome));
  });
}

export const serveSlaves = (link: Link, master: MasterApi): Subscription =>
  serve(link, subjects.inboxOfRole('slave'), async ({ name }, data) => {
    const input = read(master, SlaveInput, data);
    const outcome = E.isLeft(input) ? { refused: input.left } : await master.submit({ ...input.right, slave: name });
    if (!('refused' in outcome)) return outcome;
    // A slave repeats a report until it is taken.
    const report = decodeJson(ReportHead, data.toString());
    if (E.isLeft(report)) return outcome;
    return giveUp(master, name, report.right.build, `a report of the slave's was refused: ${outcome.refused}`);
  });

export const serveQueries = (link: Link, master: MasterApi): Subscription =>
  serve(link, subjects.queries, async (sender, data) => {
    const { role } = sender;
    const query = read(master, Query, data);
    if (E.isLeft(query)) return { refused: query.left };
    if (!mayAsk(role, query.right)) return { refused: `a ${role} login may not ask ${query.right.type}` };
    return { result: await master.ask(query.right, sender) };
  });

export function serveInbox(link: Link, inbox: Inbox, master: MasterApi): Subscription {
  let waits: Promise<unknown> = Promise.resolve();
  return inbox.deliverTo(async (delivery, replyTo) => {
    // Commands must reach the loop in their order, so those behind one that waits have to wait too.
    await (waits = waits.then(() => awaitViewsFor(master, delivery)));
    await reply(link, delivery.sender, replyTo, await deliver(master, delivery));
  });
}
