import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { Refusal } from '../../../../actors/notices/failures.js';
import { culpritLine, lineOf } from '../../../../adapters/services/notifiers/irc/lines.js';
import { webhook } from '../../../../adapters/services/notifiers/webhook.js';
import { checkConfig } from '../../../../events/config/check.js';
import { withoutPasswords } from '../../../../events/config/logins.js';
import { configured, madeUpBuilds, patiently } from '../../../support/notices.js';
import { startHttp } from '../../../support/receivers.js';

const MAIL = { type: 'mail', from: 'CI <ci@example.org>' };
const HOOK = { type: 'webhook', url: 'http://127.0.0.1/', secret: 's' };

function pastBuilds() {
  const builds = madeUpBuilds();
  return { ...builds, start: ({ branch = 'main', job = null } = {}) => builds.start({ branch }, { job }).end };
}

test('a standing belongs to a branch, and tries, cancellations and overtaken builds leave it', async (t) => {
  const { start, notices } = pastBuilds();
  start()('success');
  start({ job: 1 })('failure');
  start()('failure');
  start({ branch: 'other' })('success');
  start({ job: 2 })('success');
  start()('cancelled');
  start()('retry');
  start()('failure');
  const slow = start();
  start()('success');
  slow('failure');
  for (let i = 0; i < 30; i++) start()('success');
  start({ branch: 'new' })('exception');
  const told = async (target) => (await notices(target)).map(({ build, previous }) => `${build.number} ${previous}`);
  t.deepEqual(await told(MAIL), ['3 success', '10 failure', '41 null']);
  t.deepEqual(await told({ ...HOOK, mode: 'change', tries: true }), [
    '2 null',
    '3 success',
    '5 null',
    '10 failure',
    '41 null',
  ]);
  t.deepEqual(await told({ ...MAIL, mode: 'problem' }), ['3 success']);
  t.deepEqual(await told({ ...MAIL, mode: ['failing', 'cancelled'] }), ['3 success', '6 null', '8 failure', '9 null']);
  const all = await told({ ...MAIL, mode: 'all' });
  t.deepEqual(all.slice(0, 7), ['1 null', '3 success', '4 null', '6 null', '8 failure', '10 failure', '9 null']);
});

test('a webhook tells a refusal from an outage', async (t) => {
  const http = await startHttp(t);
  const { start, notices } = pastBuilds();
  start()('success');
  const [notice] = await notices(HOOK);
  const receiver = webhook(configured({ ...HOOK, url: `http://${http.server}/` }));
  for (const status of [301, 400, 404, 408, 429, 500, 503]) {
    http.status = status;
    t.is((await t.throwsAsync(receiver.send(notice, [], patiently()))) instanceof Refusal, status <= 404);
  }
});

test("a webhook keeps the order of a builder's notices on one branch", async (t) => {
  const { start, notices } = pastBuilds();
  for (const build of [{}, { branch: null }, { job: 1 }, {}]) start(build)('success');
  t.deepEqual(
    (await notices({ ...HOOK, tries: true })).flatMap(({ build }) => webhook(configured(HOOK)).topicsOf(build)),
    ['test on main', 'test on the default branch', 'try build test/3', 'test on main'],
  );
});

test('mistakes in a notifier are named, and what the journal records still loads', (t) => {
  const irc = { type: 'irc', server: '127.0.0.1:6667', channels: ['#a'] };
  const faults = (...status) => checkConfig({ status }).left.join('\n');
  t.is(faults(irc, irc), 'status[1].name: the name "irc" is taken by status[0].name');
  t.regex(faults({ ...irc, channels: ['#a\r\nQUIT'] }), /^status\[0].channels\[0]: expected a channel/);
  t.regex(faults({ ...irc, server: 'localhost' }), /HOST:PORT/);
  t.regex(faults({ ...irc, builders: ['nope'] }), /there is no builder "nope"/);
  t.regex(faults({ ...MAIL, user: 'ci' }), /both user and password/);
  t.is(
    faults({ ...HOOK, url: 'ftp://token' }),
    'status[0].url: expected an address that starts with https:// or http://',
  );
  t.true(E.isRight(checkConfig(withoutPasswords(checkConfig({ status: [irc, MAIL, HOOK] }).right))));
});

test('an IRC line names the suspects of the first failure, and another the culprit', async (t) => {
  const { start, record, notices } = madeUpBuilds();
  start({}, { blame: ['Bob'], number: 7 }).end('failure', 'failed unit');
  record({
    type: 'build.blamed',
    build: 'b1',
    number: 7,
    blame: ['Ann <ann@example.org>'],
    breakage: { failingSince: 5 },
  });
  const [notice] = await notices({ type: 'irc', server: 'localhost:6667', nick: 'bot', channels: ['#ci'] });
  t.is(lineOf(notice), 'test #7 on main: failure; failed unit; failing since #5; blame: Ann');
  const culprit = { change: 1, revision: 'abc', who: 'Ann <ann@example.org>' };
  const failures = [{ step: 'junit', test: 'adds' }];
  t.is(
    culpritLine({ builder: 'test', branch: 'main', culprit, failures, url: null }),
    'abc broke test on main; author: Ann; test adds',
  );
});
