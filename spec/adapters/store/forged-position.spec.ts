// The first release journalled the position that a letter's own header named. These stores are as it left them.
import test from 'ava';
import { openBasedir } from '../../../adapters/platform/daemon/basedir.js';
import { takeStore } from '../../../adapters/store/broker/store-access.js';
import { Inbox } from '../../../adapters/store/nats/inbox.js';
import { Journal } from '../../../adapters/store/nats/journal.js';
import { store } from '../../../adapters/store/nats/requests.js';
import { postAgain } from '../../../adapters/store/nats/skipped-letters.js';
import { Stream } from '../../../adapters/store/nats/stream.js';
import { declareStreams } from '../../../adapters/store/nats/streams.js';
import type { Fact } from '../../../events/facts.js';
import { subjects } from '../../../events/subjects.js';
import { defaultConfig } from '../../support/config.js';
import { TestFarm } from '../../support/farm.js';
import { HOOK, startBroker } from './fixture.js';

const change = (who: string) => ({
  type: 'change.submit',
  who,
  ...{ branch: null, revision: null, category: null, when: null, vc: null, files: [], properties: {} },
  ...{ comments: '', repository: '', project: '', codebase: '', revlink: '' },
});

/** A letter for each name, where a number stands for a letter that claims that position. */
async function fill(link, letters: (string | number)[], journalled: number[]) {
  await declareStreams(link, defaultConfig);
  for (const letter of letters) {
    const headers = typeof letter === 'number' ? { 'Nats-Sequence': `${letter}` } : undefined;
    await store(link, subjects.inbox(HOOK), JSON.stringify({ replyTo: null, command: change(`${letter}`) }), headers);
  }
  const taken = { at: 1, v: 1, type: 'input.accepted', sender: 'change.change', input: 'change.submit' };
  const facts = journalled.map((position, i) => ({ ...taken, seq: i + 1, position }) as Fact);
  await (await Journal.open(link)).append(facts, () => {});
}

async function authorsAfterStart(farm: TestFarm, basedir: string, who: string) {
  await farm.buildbot('start', basedir);
  await farm.ask('sendchange', ['--who', who]);
  await farm.buildbot('stop', basedir);
  const facts = (await farm.buildbot('events', basedir)).stdout.trim().split('\n');
  return facts.map((line) => JSON.parse(line)).flatMap((fact) => (fact.type === 'change.added' ? fact.who : []));
}

test('the changes that false positions hid are each taken once, after a start or a restore', async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  const { link, leave } = await takeStore(openBasedir(farm.path('master'), 'buildmaster'), defaultConfig, t.log);
  await fill(link, ['taken', 4, 'ann', 'bob', 'taken', 999_999, 'cat', 'dan'], [1, 4, 5, 999_999]).finally(leave);
  await farm.buildbot('backup', 'master', 'farm.backup');
  const hidden = ['ann', 'bob', 'cat', 'dan'];

  t.deepEqual((await authorsAfterStart(farm, 'master', 'eve')).sort(), [...hidden, 'eve']);
  t.deepEqual((await authorsAfterStart(farm, 'master', 'fay')).sort(), [...hidden, 'eve', 'fay']);

  await farm.buildbot('create-master', farm.own('new'));
  farm.configure({}, 'new');
  await farm.buildbot('restore', 'new', 'farm.backup');
  t.deepEqual(await authorsAfterStart(farm, 'new', 'eve'), [...hidden, 'eve']);
});

test('a start that broke off, or took no letter, loses and doubles nothing', async (t) => {
  const { link } = await startBroker(t);
  await fill(link, [3, 'ann', 'bob', 'taken', 999_999], [3, 4, 999_999]);
  const stream = new Stream(link, 'INBOX');
  await postAgain(stream, [{ after: 1, through: 2 }], 5);
  const jumps = [
    { from: 0, to: 3 },
    { from: 4, to: 999_999 },
  ];
  await Inbox.open(link, 999_999, jumps, t.fail);
  await Inbox.open(link, 999_999, jumps, t.fail);
  const left: unknown[] = [];
  for await (const { seq, data } of stream.allAfter(0, subjects.letters)) {
    left.push([seq, JSON.parse(`${data}`).command.who]);
  }
  t.deepEqual(left, [
    [5, '999999'],
    [6, 'ann'],
    [7, 'bob'],
  ]);
});
