import test from 'ava';
import { Broker } from '../../adapters/store/broker/broker.js';
import { Inbox } from '../../adapters/store/nats/inbox.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { store } from '../../adapters/store/nats/requests.js';
import { Stream } from '../../adapters/store/nats/stream.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import type { Fact } from '../../events/facts.js';
import { subjects } from '../../events/subjects.js';
import { defaultConfig } from '../support/config.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { Sandbox } from '../support/sandbox.js';

const ignore = () => {};
const fact = (seq: number, version = ''): Fact => ({ seq, at: seq, v: 1, type: 'master.started', version });

async function connect(t) {
  const broker = await Broker.start(new Sandbox(t).root, await freeLoopbackAddress(), [], ignore);
  t.teardown(() => broker.stop());
  const link = await broker.connect('store');
  t.teardown(() => link.close());
  await declareStreams(link, defaultConfig);
  return link;
}

async function readFrom(link, seq = 1) {
  const facts: Fact[] = [];
  for await (const commit of (await Journal.open(link)).read(seq)) facts.push(...commit);
  return facts;
}

test.serial('of two writers, the one that is behind is fenced off', async (t) => {
  const link = await connect(t);
  const [first, second] = [await Journal.open(link), await Journal.open(link)];
  await first.append([fact(1, 'first')], ignore);
  await t.throwsAsync(second.append([fact(1, 'second')], ignore), { message: /another master has written/ });
  await first.append([fact(2)], ignore);
  t.deepEqual(await readFrom(link), [fact(1, 'first'), fact(2)]);
});

test.serial('an append whose acknowledgement is lost is stored once', async (t) => {
  const link = await connect(t);
  const journal = await Journal.open(link);
  const request = link.request.bind(link);
  link.request = async (...args) => {
    link.request = request;
    await request(...args);
    throw new Error('lost on the way back');
  };
  const warnings: string[] = [];
  await journal.append([fact(1)], (warning) => warnings.push(warning));
  await journal.append([fact(2)], ignore);
  t.regex(warnings.join(), /lost on the way back/);
  t.deepEqual(await readFrom(link), [fact(1), fact(2)]);
});

test.serial('reading starts at any fact, joins the parts of a commit, and skips an unfinished one', async (t) => {
  const link = await connect(t);
  const large = [fact(3, '€'.repeat(700_000)), fact(4)];
  const before = await Journal.open(link);
  await before.append([fact(1), fact(2)], ignore);
  await before.append(large, ignore);
  t.is((await new Stream(link, 'JOURNAL').range()).last, 4);

  await store(link, subjects.journal, '[{"seq":5,', { Format: '1', 'First-Fact': '5', Part: '1', Parts: '2' });
  t.deepEqual(await readFrom(link, 4), [fact(4)]);
  const after = await Journal.open(link);
  for (const seq of [5, 6]) await after.append([fact(seq)], ignore);

  const all = [fact(1), fact(2), ...large, fact(5), fact(6)];
  for (let seq = 1; seq <= 7; seq++) t.deepEqual(await readFrom(link, seq), all.slice(seq - 1));
});

test.serial('an inbox that was lost goes on after the positions that the journal has seen', async (t) => {
  const link = await connect(t);
  const inbox = await Inbox.open(link, 41, [], t.fail);
  await store(link, subjects.inbox({ role: 'change', name: 'hook' }), '{}');
  const delivered = new Promise((resolve) => {
    const reading = inbox.deliverTo(async (delivery) => resolve(delivery));
    t.teardown(() => reading.unsubscribe());
  });
  t.like(await delivered, { position: 42, sender: { name: 'hook' } });
});
