import { createHmac } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { Client } from '../../adapters/client/client.js';
import { formatAddress } from '../../events/address.js';
import { Consequences } from '../../events/inputs.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { startHttp, startSmtp } from '../support/receivers.js';

test('mail and webhooks lose nothing to an outage or a crash, and repeat nothing after a replay', async (t) => {
  const [smtp, http] = await Promise.all([startSmtp(t), startHttp(t)]);
  const web = formatAddress(await freeLoopbackAddress());
  const status = [
    { type: 'listener' },
    { type: 'web', listen: web },
    { type: 'mail', server: smtp.server, tls: 'none', user: 'ci', password: 'smtp-password', from: 'ci@example.org' },
    { type: 'webhook', url: `http://ci:hook-password@${http.server}/hook-token`, secret: 'hook-secret' },
  ];
  const farm = await TestFarm.launch(t, (farm) => ({
    status,
    userManager: { user: 'admin', password: 'pw' },
    ...building(shell(`exit $(cat ${farm.path('code')})`, { name: 'unit' })),
  }));
  let builds = 0;
  const build = async (code, who) => {
    writeFileSync(farm.path('code'), `${code}`);
    await farm.sendchange('--who', who, '--vc', 'git', '--comments', 'Mend it');
    return farm.finished(++builds);
  };
  const recorded = (notifier, { seq }) => farm.fact('notifier.advanced', { notifier, through: seq });

  const first = await build(1, 'Ann <ann@example.org>');
  const mail = await smtp.nth(1);
  t.like(mail, { to: ['ann@example.org'], user: 'ci', headers: { Subject: 'test #1 on main: failure' } });
  t.regex(mail.body, /unit: exit code 1[^]*by Ann <ann@example.org>: Mend it/);
  const { headers, body, json, path } = await http.nth(1);
  t.is(path, '/hook-token');
  t.is(json.url, `http://${web}/builders/test/builds/1`);
  t.true(mail.body.includes(json.url));
  t.like(json, { builder: 'test', number: 1, result: 'failure', changed: true, blame: ['Ann <ann@example.org>'] });
  t.like(headers, {
    'x-buildloom-signature-256': `sha256=${createHmac('sha256', 'hook-secret').update(body).digest('hex')}`,
    'x-buildloom-delivery': json.delivery,
    authorization: `Basic ${btoa('ci:hook-password')}`,
  });
  await Promise.all([recorded('mail', first), recorded('webhook', first)]);

  http.status = 503;
  smtp.replies['ci@example.org'] = 451;
  const admin = await Client.open(farm.address, { role: 'admin', name: 'admin', password: 'pw' }, 10_000);
  const bob = { identifier: 'bob', attributes: [{ type: 'email', value: 'bob@example.org' }] };
  await admin.send({ type: 'user.add', users: [bob] }, Consequences).finally(() => admin.close());
  await build(1, 'Cy <cy@example.org>');
  const third = await build(0, 'bob');
  await http.nth(2);
  await farm.kill('master');
  for (const suffix of ['', '-wal', '-shm']) rmSync(farm.path('master', `state.sqlite${suffix}`), { force: true });
  http.status = 204;
  delete smtp.replies['ci@example.org'];
  await farm.buildbot('start', 'master');
  await Promise.all([recorded('mail', third), recorded('webhook', third)]);
  t.is(smtp.all.length, 2);
  t.like(smtp.all[1], { to: ['bob@example.org'], headers: { Subject: 'test #3 on main: success (was failure)' } });
  t.deepEqual(
    http.all.flatMap(({ status, json }) => (status === 204 ? json.number : [])),
    [1, 2, 3],
  );
  t.is(new Set(http.all.filter(({ json }) => json.number === 2).map(({ body }) => body)).size, 1);
  t.is(new Set(http.all.map(({ json }) => json.delivery)).size, 3);

  http.status = null;
  const unanswered = http.nth(http.all.length + 1);
  await build(0, 'bob');
  await unanswered;
  await farm.buildbot('stop', 'master');
  const journal = await farm.journal();
  t.is(journal.at(-1).type, 'master.stopped');
  t.is(journal.filter(({ notifier }) => notifier === 'webhook').length, 3);
  const log = readFileSync(farm.path('master', 'twistd.log'), 'utf8');
  t.regex(log, /notifier webhook: cannot deliver the notice of test\/2.*HTTP 503/);
  t.notRegex(log + JSON.stringify(journal), /smtp-password|hook-(password|token|secret)/);
});
