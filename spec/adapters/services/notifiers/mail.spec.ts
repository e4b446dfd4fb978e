import { once } from 'node:events';
import { createServer } from 'node:net';
import test from 'ava';
import { Users } from '../../../../actors/master/users.js';
import { Outage, Refusal } from '../../../../actors/notices/failures.js';
import { Mailer } from '../../../../adapters/services/notifiers/mail/mail.js';
import { configured, madeUpBuilds, patiently } from '../../../support/notices.js';
import { startSmtp } from '../../../support/receivers.js';

const MAIL = { type: 'mail', from: 'CI <ci@example.org>' };

async function mailing(server, { branch = 'main', blame }, keys = {}) {
  const { history, start, notices } = madeUpBuilds();
  start({ branch }, { blame }).end('failure');
  const [notice] = await notices(MAIL);
  const logged = [];
  const mailer = new Mailer(configured({ ...MAIL, server, ...keys }), history, new Users(), (line) =>
    logged.push(line),
  );
  const send = (signal = patiently(), to = mailer.topicsOf(notice.build)) => mailer.send(notice, to, signal);
  return { send, logged };
}

/** What each recipient who did not get the mail failed with. */
const failuresOf = (sending) =>
  sending.then(
    () => ({}),
    ({ errors }) => Object.fromEntries(errors),
  );

test('names stay text in a mail, and give one address at most', async (t) => {
  const smtp = await startSmtp(t);
  const blame = [
    'Ann\r\nBcc: x@example.org <ann@example.org>',
    'a@example.org, b@example.org',
    'ANN@example.org',
    'bob',
  ];
  const { send, logged } = await mailing(smtp.server, { branch: 'x\r\nBcc: y =?utf-8?q?z?=', blame });
  t.true(await send());
  const [{ to, headers }] = smtp.all;
  t.deepEqual(to, ['ANN@example.org']);
  t.like(headers, { Subject: 'test #1 on x\\r\\nBcc: y = ?utf-8?q?z?=: failure', Bcc: undefined });
  t.is(logged.length, 2);
});

test('each recipient gets a mail once, whatever the server says of the others', async (t) => {
  const smtp = await startSmtp(t);
  Object.assign(smtp.replies, { 'grey@example.org': 450, 'gone@example.org': 550 });
  const { send } = await mailing(smtp.server, { blame: ['ann', 'grey', 'gone'].map((name) => `${name}@example.org`) });
  t.deepEqual(await failuresOf(send()), {
    'grey@example.org': new Error('grey@example.org: 450 not now'),
    'gone@example.org': new Refusal('gone@example.org: 550 not now'),
  });
  delete smtp.replies['grey@example.org'];
  t.true(await send(patiently(), ['grey@example.org']));
  t.deepEqual(
    smtp.all.map(({ to }) => to),
    [['ann@example.org'], ['grey@example.org']],
  );
  t.is(smtp.all[0].headers['Message-ID'], smtp.all[1].headers['Message-ID']);
});

const INTERNATIONAL = ['Jörg <jörg@example.org>', 'Åsa <asa@bücher.example>', 'bot[bot]@example.org'];
const FROM = { from: 'Bücher, "CI" <ci@bücher.example>' };

test("an address that needs SMTPUTF8 is in nobody else's mail, and is not sent to a server without it", async (t) => {
  const smtp = await startSmtp(t, { hideSMTPUTF8: true });
  const { send } = await mailing(smtp.server, { branch: 'größe', blame: INTERNATIONAL }, FROM);
  const { 'jörg@example.org': refusal, ...others } = await failuresOf(send());
  t.true(refusal instanceof Refusal);
  t.regex(refusal.message, /^jörg@example.org: the mail server lacks SMTPUTF8/);
  t.deepEqual([others, smtp.all.length], [{}, 1]);
  const [{ headers, body }] = smtp.all;
  t.is(headers.To, 'asa@xn--bcher-kva.example, <"bot[bot]"@example.org>');
  t.regex(headers.From, /^=\?UTF-8\?\S+\?= <ci@xn--bcher-kva.example>$/);
  t.notRegex(JSON.stringify([headers, body]), /\P{ASCII}/u);
});

test('with SMTPUTF8 it gets a mail of its own, however its letters are composed', async (t) => {
  const smtp = await startSmtp(t);
  smtp.replies['asa@bücher.example'] = 450;
  const blame = [...INTERNATIONAL.map((who) => who.normalize('NFD')), 'ann@example.org'];
  const { send } = await mailing(smtp.server, { blame });
  t.deepEqual(Object.keys(await failuresOf(send())), ['asa@xn--bcher-kva.example']);
  t.deepEqual(
    smtp.all.map(({ to, headers }) => [to.includes('jörg@example.org'), headers.To.includes('jörg')]),
    [
      [false, false],
      [true, true],
    ],
  );
});

test('only a 5xx reply is final, and a login goes to no server that cannot prove itself', async (t) => {
  const [smtp, secure] = await Promise.all([startSmtp(t), startSmtp(t, { secure: true })]);
  const attempt = async (keys, { server } = smtp) =>
    (await failuresOf((await mailing(server, { blame: ['ann@example.org'] }, keys)).send()))['ann@example.org'];
  const login = { user: 'ci', password: 'smtp-password' };
  t.regex((await attempt(login)).message, /certificate/);
  t.regex((await attempt({ ...login, tls: 'implicit' }, secure)).message, /certificate/);
  t.true((await attempt({ ...login, password: 'wrong', tls: 'none' })) instanceof Refusal);
  for (const code of [451, 554]) {
    smtp.replies['ci@example.org'] = code;
    t.true((await attempt({})) instanceof (code === 554 ? Refusal : Outage));
  }
});

test('a delivery to a silent mail server can be broken off', async (t) => {
  const silent = createServer();
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void silent.close());
  const { send } = await mailing(`127.0.0.1:${silent.address().port}`, { blame: ['ann@example.org'] });
  const stop = new AbortController();
  const failure = t.throwsAsync(send(stop.signal), { message: /stopping/ });
  const [socket] = await once(silent, 'connection');
  stop.abort();
  await Promise.all([once(socket.resume(), 'close'), failure]);
});

test('lookup gives a domain to a bare name, and authors can be left out', async (t) => {
  const smtp = await startSmtp(t);
  const keys = { lookup: 'example.org', extraRecipients: ['team@example.org'] };
  for (const sendToInterestedUsers of [true, false]) {
    await (await mailing(smtp.server, { blame: ['bob', 'No Address'] }, { ...keys, sendToInterestedUsers })).send();
  }
  t.deepEqual(
    smtp.all.map(({ to }) => to),
    [['bob@example.org', 'team@example.org'], ['team@example.org']],
  );
});
