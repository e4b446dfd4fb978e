// Debian's Buildbot as the client. It hangs after most errors, so each run has a time limit.
import { readFileSync } from 'node:fs';
import { formatAddress } from '../../../../events/address.js';
import { assertRefused } from '../../../e2e/refusal.js';
import { shell, TestFarm } from '../../../support/farm.js';
import { needs } from '../../../support/needs.js';
import { freeLoopbackAddress } from '../../../support/ports.js';
import { startSshd } from '../../../support/sshd.js';
import { tryFarm } from '../../../support/try.js';
import { changeFiles } from '../../vcs/drivers/edits.js';

const STOCK = '/usr/bin/buildbot';
const stock = (farm: TestFarm, args: string[], cwd?: string) =>
  farm.launch(['timeout', '--signal=KILL', '90', STOCK, ...args], cwd ? { cwd } : {});

needs(STOCK).serial('the stock sendchange is heard in full, with the logins of the configuration', async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  const changeSources = [{ type: 'sendchange', user: 'hook', password: 'pässword' }];
  const farm = await TestFarm.launch(t, { pbGateway: { listen }, changeSources }, 0);
  const send = (auth: string, ...args: string[]) =>
    stock(farm, ['sendchange', '--master', listen, '--auth', auth, '--who', 'Zoë', ...args]).ended;
  const flags = {
    ...{ branch: 'main', revision: 'abc', category: 'c', project: 'p', repository: 'r', codebase: 'base' },
    ...{ revlink: 'https://example.org/abc', comments: 'two\nlines', vc: 'git' },
  };
  const args = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, value]);
  const sent = await send('hook:pässword', ...args, '--when', '1700000000', '--property', 'a:b', 'ä.c', 'b.c');
  t.like(sent, { code: 0, stdout: 'change sent successfully\n' });
  const files = ['ä.c', 'b.c'];
  t.like(await farm.fact('change.added'), { ...flags, who: 'Zoë', files, when: 1.7e12, properties: { a: 'b' } });

  farm.configure({ pbGateway: { listen: farm.master } });
  assertRefused(t, await farm.attempt('buildbot', ['reconfig', 'master']), /pbGateway cannot listen.*port is in use/);
  farm.configure({ status: [{ type: 'web', listen: farm.master }] });
  assertRefused(t, await farm.attempt('buildbot', ['reconfig', 'master']), /cannot serve the web status/);
  t.like(await send('hook:pässword'), { code: 0 }, 'a reload that fails leaves the gateway as it was');
  farm.configure({ pbGateway: { listen } });
  await farm.buildbot('reconfig', 'master');
  const refused = await send('hook:pässword');
  t.regex(refused.output, /change not sent[^]*RemoteError: the login hook was refused/);
  t.is(refused.code, 1);
});

needs(STOCK, 'ssh', 'sshd').serial(
  'the stock try works over pb, waits for its result, and works over ssh',
  async (t) => {
    const listen = formatAddress(await freeLoopbackAddress());
    let gate;
    const { farm, project } = await tryFarm(t, {
      builders: (farm) => ({ good: [shell((gate = farm.gate()).wait, { name: 'slow' })], bad: [shell('false')] }),
      config: { pbGateway: { listen } },
    });
    const overPb = ['try', '--connect=pb', '--master', listen, '--username', 'alice', '--passwd', 'pw', '--vc', 'git'];
    const run = (...args: string[]) => stock(farm, args, project.tree);
    t.regex((await run(...overPb, '--get-builder-names').ended).stdout, /scheduler: \ngood\nbad\n$/);

    changeFiles(project, { file: 'über pb\n' });
    const waiting = run(...overPb, '--wait', '--who', 'ann', '--comment', 'hello', '--properties', 'a=b');
    await farm.fact('step.started', { name: 'slow' });
    await gate.open();
    const { code, stdout } = await waiting.ended;
    t.regex(stdout, /All Builds Complete\nbad: failure \(.+\)\ngood: success \(build successful\)\n$/);
    t.is(code, 1);
    t.is(readFileSync(farm.path('slave-1/good/build/file'), 'utf8'), 'über pb\n');
    t.like((await farm.builds())[0], { reason: "'try' job by user ann (hello)", properties: { a: 'b' } });

    t.regex((await run(...overPb, '--wait', '--builder', 'release').ended).stdout, /does not have the builder/);
    t.like(await farm.fact('try.refused'), { job: 2 });

    changeFiles(project, { file: 'over ssh\n' });
    const ours = await startSshd(t, farm);
    const [host, port] = ours.splice(ours.indexOf('--host'), 2)[1].split(':');
    const overSsh = [
      '--connect=ssh',
      '--host',
      host,
      '--port',
      port,
      ...ours,
      '--jobdir',
      `'${farm.path('master', 'job dir')}'`,
    ];
    t.like(await run('try', ...overSsh, '--vc', 'git', '--builder', 'bad').ended, { code: 0 });
    await farm.finished(2, 'bad');
    t.is(readFileSync(farm.path('slave-1/bad/build/file'), 'utf8'), 'over ssh\n');
  },
);
