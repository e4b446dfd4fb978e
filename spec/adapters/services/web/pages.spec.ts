import { writeFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { formatAddress } from '../../../../events/address.js';
import { openBrowser, servedBy } from '../../../support/browser.js';
import { building, shell, TestFarm } from '../../../support/farm.js';
import { needs } from '../../../support/needs.js';
import { freeLoopbackAddress } from '../../../support/ports.js';

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const shows = (page: Page, text: string | RegExp) => page.locator('main').getByText(text).first().waitFor();

async function logIn(page: Page, password: string) {
  await page.getByLabel('Username').fill('alice');
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

needs('chromium')('the web status, from a change to its replay', async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  const site = `http://${listen}`;
  let gate, settings;
  const { visit, faults } = await openBrowser(t);
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    const before = String.raw`printf '\033[31mred\nstill red\033[0m\n10%%\r100%%\n${MARKUP}\n'`;
    const parameters = [
      { type: 'int', name: 'shards', default: 2 },
      { type: 'boolean', name: 'verbose', default: true },
      { type: 'choice', name: 'channel', choices: ['beta', 'stable'] },
    ];
    return (settings = {
      ...building(shell(`${before}; ${gate.wait}; echo resumed; ${gate.wait}; seq 500000`)),
      schedulers: [
        { type: 'anyBranch', name: 'any', builders: ['test'] },
        { type: 'force', name: 'release', builders: ['test'], parameters },
        { type: 'tryUserpass', name: 'try', builders: ['test'], users: { alice: 'pw' } },
      ],
      userManager: { user: 'admin', password: 'pw' },
      status: [{ type: 'listener' }, { type: 'web', listen }],
    });
  });
  const page = await visit(`${site}/changes`);
  const line = (number: number) => page.locator(`.line:has(a[href$="#L${number}"]) .text`);
  const showsMarkupAsText = async (path: string, times: number) => {
    await page.goto(site + path);
    await page.locator('main', { hasText: new RegExp(`(${MARKUP.replace(/[()]/g, '\\$&')}.*){${times}}`) }).waitFor();
    t.is(await page.locator('main').locator('img, b, a[href^="javascript"]').count(), 0, path);
  };

  // An open page learns of a change by itself.
  await shows(page, 'No changes yet');
  const words = ['--who', '--branch', '--comments'].flatMap((flag) => [flag, MARKUP]);
  await farm.ask('sendchange', [...words, '--revlink', 'javascript:alert(1)', 'file']);
  await page.locator('summary', { hasText: '1 running' }).click();
  await page.getByRole('link', { name: '#1 running' }).click();

  // A log streams as a terminal would show it, and goes on after a restart.
  t.is(await line(4).innerText(), MARKUP);
  t.is(await line(3).innerText(), '100%');
  const colourOf = (number: number) =>
    line(number)
      .locator('span')
      .evaluate((run) => getComputedStyle(run).color);
  t.is(await colourOf(2), 'rgb(255, 123, 131)');
  t.not(await colourOf(3), await colourOf(2));
  await farm.kill('master');
  await page.getByText('The connection is lost').waitFor();
  await farm.buildbot('start', 'master');
  await gate.open();
  t.is(await line(5).innerText(), 'resumed');
  await page.getByText('The connection is lost').waitFor({ state: 'hidden' });

  // It follows its tail beyond the height that is scrolled pixel for pixel.
  await gate.open();
  t.is(await line(500_005).innerText(), '500000');
  await button(page, 'Rebuild').waitFor();
  t.is(await page.title(), 'test #1: success · Buildloom');
  t.true((await page.locator('.line').count()) < 100);
  await page.getByLabel('Search the log').fill('77777');
  await shows(page, /^1 of 5$/);
  await page.keyboard.press('Enter');
  await shows(page, /^2 of 5$/);
  await page.locator('.hit', { hasText: '177777' }).getByRole('link').click();
  await page.reload();
  t.is(await page.locator('.linked .text').innerText(), '177777');

  await showsMarkupAsText('/changes', 3);
  await showsMarkupAsText('/changes/1', 3);
  await showsMarkupAsText('/waterfall', 2);
  await showsMarkupAsText('/', 2);

  // Forcing takes a login.
  const admin = ['--username', 'admin', '--passwd', 'pw'];
  await farm.ask('user', [...admin, '--op=add', '--info=identifier=alice,email=alice@example.org']);
  await farm.ask('user', [...admin, '--op=update', '--info=alice', '--bb_username=alice', '--bb_password=secret']);
  await page.getByRole('link', { name: 'test', exact: true }).click();
  await button(page, 'Force build').click();
  await page.getByRole('alert').getByRole('link', { name: 'Log in' }).click();
  await logIn(page, 'wrong');
  await page.getByRole('alert').waitFor();
  await logIn(page, 'secret');
  await page.getByLabel('Reason').fill('by hand');
  await page.getByLabel('verbose').uncheck();
  await page.getByLabel('channel').selectOption('beta');
  await button(page, 'Force build').click();
  t.like(await farm.fact('build.started', { number: 2 }), {
    reason: 'forced by alice: by hand',
    properties: { shards: 2, verbose: false, channel: 'beta' },
  });

  // A try job waits behind it, and both can be cancelled.
  writeFileSync(farm.path('patch'), `--- a/q.sql\n+++ b/q.sql\n@@ -1 +1 @@\n--- old\n+${MARKUP}\n`);
  const job = ['--diff', 'patch', '-p', '1', '--who', MARKUP, '--comment', MARKUP];
  await farm.ask('try', ['--connect', 'pb', '--username', 'alice', '--passwd', 'pw', ...job]);
  await showsMarkupAsText('/tries', 2);
  await showsMarkupAsText('/tries/1', 3);
  t.deepEqual(await page.locator('.diff .removed').allInnerTexts(), ['--- old']);
  await page.getByRole('link', { name: 'Queue', exact: true }).click();
  await shows(page, 'Why it waits');
  await button(page, 'Cancel').click();
  await shows(page, 'Nothing is waiting');
  await page.getByRole('link', { name: 'Slaves' }).click();
  await page.getByRole('link', { name: 'test #2 running' }).click();
  await button(page, 'Cancel').click();
  t.like(await farm.finished(2), { result: 'cancelled' });
  await button(page, 'Rebuild').click();
  t.like(await farm.fact('build.started', { number: 3 }), { reason: 'rebuild of test/2 by alice' });

  // With `requireLogin`, a visitor comes back to the page that was asked for.
  farm.configure({ ...settings, status: [{ type: 'listener' }, { type: 'web', listen, requireLogin: true }] });
  await farm.buildbot('reconfig', 'master');
  const visitor = await visit(`${site}/changes/1`);
  await logIn(visitor, 'secret');
  await visitor.getByRole('heading', { name: 'Change #1' }).waitFor();
  await button(visitor, 'Log out').click();
  await visitor.getByLabel('Password').waitFor();

  // The replay's slider moves every page, and its place is in the address.
  writeFileSync(farm.path('journal.jsonl'), (await farm.buildbot('events', 'master')).stdout);
  const replay = await visit(await servedBy(farm, 'replay', 'journal.jsonl', '--serve'));
  const third = replay.getByRole('link', { name: 'test #3' });
  await third.waitFor();
  const { seq } = await farm.finished(1);
  await replay.getByRole('slider').fill(`${seq}`);
  await third.waitFor({ state: 'detached' });
  await replay.getByRole('link', { name: '#1 success' }).click();
  await shows(replay, 'An exported journal has no logs');
  await replay.getByText(`Fact ${seq} of`).getByText('build.finished').waitFor();
  await button(replay, 'Previous fact').click();
  await replay.waitForURL((url) => url.searchParams.get('at') === `${seq - 1}`);
  await replay.reload();
  await replay.locator('.heading').getByText('running').waitFor();
  t.is(await replay.locator('main').getByRole('button').count(), 0);

  t.deepEqual(faults, []);
});
