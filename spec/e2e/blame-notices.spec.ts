import test from 'ava';
import { shell, TestFarm } from '../support/farm.js';
import { startHttp, startSmtp } from '../support/receivers.js';

test("mail goes to the first failure's suspects, then once to the culprit, and never for a bisection's builds", async (t) => {
  const [smtp, http] = await Promise.all([startSmtp(t), startHttp(t)]);
  const steps = [shell({ interpolate: 'test %(prop:revision)s -lt 3' }, { name: 'unit' })];
  const configFor = (bisect: boolean) => ({
    schedulers: [{ type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] }],
    builders: [{ name: 'test', slaves: ['linux'], steps, bisect }],
    status: [
      { type: 'listener' },
      { type: 'mail', server: smtp.server, from: 'ci@example.org', mode: 'all' },
      { type: 'webhook', url: `http://${http.server}/`, secret: 'secret', mode: 'all' },
    ],
  });
  const farm = await TestFarm.launch(t, configFor(false));
  const commit = (revision: number, who: string) =>
    farm.sendchange('--revision', `${revision}`, '--who', `${who}@example.org`);
  for (const [i, who] of ['ann', 'bob', 'cid', 'dan'].entries()) {
    await commit(i + 1, who);
    await farm.finished(i + 1);
  }
  const later = await smtp.nth(4);
  t.like(later, { to: ['cid@example.org'], headers: { Subject: 'test #4 on main: failure' } });
  t.regex(later.body, /Failing since: #3\s+Suspects:\s+3 by cid@example.org/);
  t.like((await http.nth(4)).json, { number: 4, blame: ['cid@example.org'] });

  farm.configure(configFor(true));
  await farm.buildbot('reconfig', 'master');
  await commit(5, 'eve');
  const { seq } = await farm.fact('bisection.finished');
  await farm.fact('notifier.advanced', { notifier: 'mail', through: seq });
  await farm.buildbot('restart', 'master');
  await commit(0, 'fay');
  await smtp.nth(7);
  t.deepEqual(
    smtp.all.slice(4).map(({ to, headers }) => `${to}: ${headers.Subject}`),
    [
      'cid@example.org: test #5 on main: failure',
      'cid@example.org: 3 broke test on main',
      'fay@example.org: test #9 on main: success (was failure)',
    ],
  );
  t.is((await http.nth(6)).json.number, 9);
});
