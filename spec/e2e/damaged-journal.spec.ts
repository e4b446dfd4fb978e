import { cpSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import test from 'ava';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { takeStore } from '../../adapters/store/broker/store-access.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { store } from '../../adapters/store/nats/requests.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import { subjects } from '../../events/subjects.js';
import { defaultConfig } from '../support/config.js';
import { TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

const FACTS = 40;

test('a master refuses a journal with a gap, even before its snapshot, or of a newer format', async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  async function write(writing) {
    const { link, leave } = await takeStore(openBasedir(farm.path('master'), 'buildmaster'), defaultConfig, t.log);
    await writing(link).finally(leave);
  }
  // The broker begins a new file every 8 MB, so these fill three.
  await write(async (link) => {
    await declareStreams(link, defaultConfig);
    const journal = await Journal.open(link);
    for (let seq = 1; seq <= FACTS; seq++) {
      await journal.append([{ seq, at: seq, v: 1, type: 'master.started', version: 'x'.repeat(500_000) }], t.log);
    }
  });
  await farm.buildbot('start', 'master');
  await farm.buildbot('stop', 'master');
  const streams = farm.path('master/broker/jetstream/STORE/streams');
  const file = (name) => `${streams}/JOURNAL/msgs/${name}`;
  cpSync(streams, farm.path('sound'), { recursive: true });
  const append = (Format, facts) => () =>
    write((link) =>
      store(link, subjects.journal, JSON.stringify(facts), { Format, 'First-Fact': '99', Part: '1', Parts: '1' }),
    );
  const cutEnd = () => {
    truncateSync(file('3.blk'), statSync(file('3.blk')).size - 1_000_000);
    rmSync(file('index.db'));
  };

  const mishaps = [
    [() => rmSync(file('1.blk')), /at message 1: there is a gap from there up to fact 17 in message 17/],
    [() => truncateSync(file('2.blk'), 2_000_000), /at message 20: there is a gap from there up to fact 33/],
    [() => rmSync(file('3.blk')), /at message 33: there is a gap from there to its end/],
    [cutEnd, /has lost its end: it no longer reaches fact 4\d/],
    [append('2', []), /it has format 2, and this Buildloom reads format 1; upgrade/],
    [append('1', [{ seq: 99, at: 1, v: 2, type: 'master.stopped' }]), /master.stopped version 2 is from a newer/],
  ] as const;
  const settings = () => readFileSync(`${streams}/INBOX/meta.inf`, 'utf8');
  const before = settings();
  farm.configure({ limits: { messageBytes: defaultConfig.limits.messageBytes / 2 } });
  for (const [befall, cause] of mishaps) {
    rmSync(streams, { recursive: true });
    cpSync(farm.path('sound'), streams, { recursive: true });
    await befall();
    assertRefused(t, await farm.attempt('buildbot', ['start', '-q', 'master']), cause);
    t.is(settings(), before);
  }
});
