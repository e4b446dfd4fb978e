import { writeFileSync } from 'node:fs';
import { openBrowser, servedBy } from '../../../support/browser.js';
import { shell, TestFarm } from '../../../support/farm.js';
import { startIrcServer } from '../../../support/irc.js';
import { needs } from '../../../support/needs.js';

const GREEN = 'rgb(123, 214, 150)';
const RED = 'rgb(247, 128, 127)';
const YELLOW = 'rgb(247, 226, 107)';
const NONE = 'rgba(0, 0, 0, 0)';

needs('chromium', 'ngircd')('each button of debugclient has its effect, and statusgui shows it', async (t) => {
  const irc = await startIrcServer(t);
  const channel = await irc.join('alice', '#builds');
  let gate, settings;
  const { visit, faults } = await openBrowser(t);
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    return (settings = {
      debugPassword: 'pw',
      builders: [{ name: 'test', slaves: ['linux'], steps: [shell(gate.wait, { name: 'compile' })] }],
      status: [{ type: 'listener' }, { type: 'irc', server: irc.server, channels: ['#builds'] }],
    });
  });
  const [status, debug] = await Promise.all([
    servedBy(farm, 'statusgui', '--browser', '--master', farm.master).then(visit),
    servedBy(farm, 'debugclient', '--master', farm.master, '--passwd', 'pw').then(visit),
  ]);
  const colourOnceItSays = (builder: string, box: string, text: string) =>
    status
      .getByRole('region', { name: builder })
      .getByRole('group', { name: box })
      .filter({ hasText: text })
      .evaluate((element) => getComputedStyle(element).backgroundColor);
  const button = (name: string) => debug.getByRole('button', { name, exact: true });
  const answers = debug.getByRole('log').getByRole('listitem');
  const press = async (name: string) => {
    const before = await answers.count();
    await button(name).click();
    await answers.nth(before).waitFor();
    return answers.first().locator('pre').innerText();
  };

  t.is(await colourOnceItSays('test', 'Last build', '?'), NONE);
  t.is(await colourOnceItSays('test', 'State', 'idle'), NONE);
  t.true(await button('Ping').isDisabled());
  await press('Connect');
  t.regex(await press('Ping'), /linux/);

  await channel.hears(/^:buildbot!\S+ JOIN/);
  await press('poke IRC');
  t.regex(await channel.hears(/^:buildbot!\S+ PRIVMSG #builds /), /poke/i);

  const change = debug.getByRole('region', { name: 'Change' });
  for (const [label, text] of Object.entries({ File: 'a.c', Who: 'bob', Branch: 'main', Revision: '42' })) {
    await change.getByLabel(label).fill(text);
  }
  await press('Commit');
  t.like(await farm.fact('change.added'), { who: 'bob', files: ['a.c'], branch: 'main', revision: 42 });
  t.is(await colourOnceItSays('test', 'State', 'building'), YELLOW);
  t.is(await colourOnceItSays('test', 'Step', 'compile'), YELLOW);
  await gate.open();
  t.is(await colourOnceItSays('test', 'Last build', 'success'), GREEN);
  t.is(await colourOnceItSays('test', 'Step', 'idle'), NONE);

  writeFileSync(farm.path('master', 'master.cfg.ts'), 'export default { slavs: [], bilders: [] };');
  t.regex(await press('Reload .cfg'), /slavs.*\n.*bilders/);
  const broken = { name: 'broken', slaves: ['linux'], steps: [shell('false')] };
  farm.configure({ ...settings, builders: [...settings.builders, broken] });
  await press('Reload .cfg');

  const build = debug.getByRole('region', { name: 'Build' });
  await build.getByLabel('Builder').selectOption('broken');
  await build.getByLabel('Branch').fill('topic');
  await press('Force Build');
  t.like(await farm.fact('build.started', { builder: 'broken' }), { source: { branch: 'topic' } });
  t.is(await colourOnceItSays('broken', 'Last build', 'failure'), RED);

  await press('Disconnect');
  t.true(await button('Commit').isDisabled());
  t.deepEqual(faults, []);
});
