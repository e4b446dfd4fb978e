import { writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { openBrowser } from '../support/browser.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { writeFiles } from '../support/trees.js';

test('warnings reach whoever checks, starts or reloads, and input is taken as it was saved', async (t) => {
  const farm = await TestFarm.create(t);
  const usual = { secrets: [{ name: 'token', file: 'token' }], userManager: { user: 'admin', password: 'pw' } };
  writeFileSync(farm.path('master/token'), 'hush \n');
  farm.configure({ ...usual, ...building(shell(['make test'])) });
  const both = /warning: .*steps\[0\]\.command: a list runs without a shell.*\n.*warning: .*ends in a space/;
  const checked = await farm.buildbot('checkconfig', 'master');
  t.is(checked.stdout, 'Config file is good!\n');
  t.regex(checked.stderr, both);
  t.regex((await farm.buildbot('start', 'master')).output, both);
  t.regex(await readFile(farm.path('master/twistd.log'), 'utf8'), both);

  farm.configure({ ...usual, ...building(shell('echo %(prop:branch)s')) });
  const { output } = await farm.buildbot('reconfig', 'master');
  t.regex(output, /warning: .*%\(prop:branch\)s is not filled in[^]*update complete/);
  t.notRegex(output, /without a shell/);

  const context = '\nContext:\n\n[a patch\nann**20200101000000] \n';
  writeFiles(farm.root, { '.buildbot/options': `brnach = 'x'\n` });
  for (const [i, [saved, revision]] of [
    ['4f2a9c1\n', '4f2a9c1'],
    [Buffer.from('\ufeff4f2a9c2 \r\n\r\n', 'utf16le'), '4f2a9c2'],
    [context, context],
  ].entries()) {
    writeFileSync(farm.path('rev'), saved);
    t.regex((await farm.sendchange('--revision_file', 'rev')).stderr, /^warning: .*:1: brnach .*"branch"\?\n$/);
    t.like(await farm.fact('change.added', { change: i + 1 }), { revision });
  }

  await farm.ask('user', ['-u', 'admin', '-p', 'pw', '--op=add', '--bb_username=joe', '--bb_password=secret']);
  t.regex((await farm.ask('force', ['-u', 'joe', '-p', 'secret', 'test'])).stdout, /queued request/);
});

needs('chromium')('the log, the queue and the pages say that no scheduler took a change', async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  const { visit } = await openBrowser(t);
  const farm = await TestFarm.launch(t, { status: [{ type: 'listener' }, { type: 'web', listen }] }, 0);
  await farm.ask('sendchange', ['--who', 'alice', '--branch', 'master']);
  await farm.fact('change.skipped');
  const why = /no scheduler took change 1.*: "main" takes only branch "main"/;
  t.regex(await readFile(farm.path('master/twistd.log'), 'utf8'), why);
  t.regex((await farm.ask('queue')).stdout, why);
  for (const path of ['/changes/1', '/queue']) {
    await (await visit(`http://${listen}${path}`)).getByText('"main" takes only branch "main"').waitFor();
  }
});
