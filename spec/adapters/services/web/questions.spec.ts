// The questions that people bring to the web status, each answered within two clicks of home.
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { openBrowser } from '../../../support/browser.js';
import { findProgram, needs } from '../../../support/needs.js';
import { shared } from '../../../support/shared.js';
import { COMMITS, MAC, startTeamFarm } from '../../../support/team-farm.js';

const it = shared(async (t) =>
  findProgram('chromium') ? { ...(await startTeamFarm(t)), ...(await openBrowser(t)) } : {},
);

const SCREENS = { desktop: { width: 1400, height: 900 }, phone: { width: 390, height: 844 } };

const link = (page: Page, name: string | RegExp) => page.getByRole('link', { name, exact: true }).first();
const region = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
const shows = (page: Page, text: string | RegExp) => page.locator('main').getByText(text).first().waitFor();
const rowsOf = (page: Page, count: number) =>
  page.waitForFunction((count) => document.querySelectorAll('tbody tr').length === count, count);

/** Whether it is on the screen, with no scrolling. */
const isInSight = async (page: Page, selector: string) => {
  const { y } = await page.locator(selector).first().boundingBox();
  return y >= 0 && y < page.viewportSize().height - 20;
};

async function logIn(page: Page) {
  await page.request.post(`${it.site}/api/v1/login`, { data: { username: 'ann', password: 'secret' } });
}

for (const [screen, viewport] of Object.entries(SCREENS)) {
  const ask = (question: string, walk: (t, page: Page) => Promise<void>) =>
    needs('chromium').serial(`${question} (${screen})`, async (t) => {
      const page = await it.visit(it.site, { viewport });
      t.teardown(() => page.context().close());
      await walk(t, page);
      t.deepEqual(it.faults, []);
    });

  ask('Is main green?', async (t, page) => {
    await shows(page, '3 of 149 failing');
    t.is(await page.locator('h1').innerText(), 'main');
    t.deepEqual(await region(page, 'Failing').locator('.failing > li > a:first-child').allInnerTexts(), [
      'unit',
      'asan',
      'ubsan',
    ]);
    t.is(await page.locator('.breakage').count(), 2);
    t.true(await isInSight(page, '.breakage'));
    t.is(await page.locator('.builder-lines').count(), 0);
    await page.locator('summary', { hasText: 'fedora' }).click();
    await link(page, 'fedora-gcc-29').waitFor();
    t.is(await page.locator('.builder-lines li').count(), 29);
  });

  ask('What broke, and which commit did it?', async (t, page) => {
    await page
      .locator('.breakage', { hasText: 'unit' })
      .getByRole('link', { name: /failure$/ })
      .click();
    await region(page, 'Blame').getByText('Culprit').waitFor();
    await region(page, 'Blame').getByText(COMMITS[3].comments).waitFor();
    t.regex(await region(page, 'Blame').innerText(), /Failing since #4, after #3 had passed/);
    t.regex(await region(page, 'Failed tests').innerText(), /test_total[^]*assert 10.71 == 10.70/);
    t.true(await isInSight(page, '.tests pre'));
    await region(page, 'Why')
      .getByText(/The culprit is 4\w+ by Cy Young/)
      .waitFor();

    await page.goBack();
    await page
      .locator('.breakage', { hasText: 'asan' })
      .getByRole('link', { name: /failure$/ })
      .first()
      .click();
    t.regex(await page.locator('.line.error').innerText(), /fatal error: sockwrap.h/);
    await region(page, 'Blame').getByText(COMMITS[4].comments).waitFor();
    t.true(await isInSight(page, '.line.error'));
  });

  ask('Where is my build?', async (t, page) => {
    await link(page, 'Builds').click();
    await page.getByLabel('Author').fill('cy@example.org');
    await page.keyboard.press('Enter');
    await rowsOf(page, 4);
    await shows(page, COMMITS[3].comments);
    await page.getByLabel('Result').selectOption('failure');
    await rowsOf(page, 1);
    t.is(new URL(page.url()).search, '?author=cy%40example.org&result=failure');
    await page.goBack();
    await rowsOf(page, 4);
    t.is(await page.getByLabel('Result').inputValue(), '');

    await page.getByRole('combobox', { name: /^Find/ }).fill('parsed headers');
    await page.keyboard.press('Enter');
    await page.waitForURL(/search=parsed/);
    await shows(page, COMMITS[1].comments);
    await page.getByLabel('Tag').selectOption('sanitizers');
    await rowsOf(page, 2);
  });

  ask('How did this commit do?', async (t, page) => {
    await link(page, 'Changes').click();
    await page.getByRole('heading', { name: 'Changes', exact: true }).waitFor();
    const change = page.locator('.changes > li', { hasText: COMMITS[4].comments });
    await change.getByText('1 waiting').waitFor();
    t.regex(
      await change.innerText(),
      /3 failed\s+1 running\s+1 waiting\s+145 passed[^]*no slave is attached \(mac-mini\)/,
    );
    await change.locator('summary').click();
    t.is(await change.locator('.chips a').first().innerText(), 'asan #5 failure');
    await change.getByText('The 145 that passed').click();
    await link(page, 'windows-gcc-29 #2 success').waitFor();
    t.is(await change.locator('.chips a').count(), 149);
  });

  ask('Why is it waiting, and how long will it take?', async (t, page) => {
    const mac = page.locator('details', { hasText: 'macos' });
    await mac.locator('summary').click();
    t.regex(await mac.locator('li').innerText(), /50 waiting\s+no slave is attached \(mac-mini\)/);
    await link(page, MAC).click();
    t.regex(await region(page, 'Waiting').innerText(), /50 requests\s+no slave is attached/);

    await page.goto(it.site);
    await page.locator('summary', { hasText: 'tests' }).click();
    await link(page, '#5 browse').click();
    await region(page, 'Progress')
      .getByText(/It usually takes .*, and has run .* over/)
      .waitFor();
    await region(page, 'Progress').getByText('Still to come: tidy').waitFor();
  });

  ask('Is this test flaky? Are we getting slower?', async (t, page) => {
    await link(page, 'tests.test_cart.test_total').click();
    await shows(page, 'Not marked as flaky');
    t.deepEqual(await page.locator('td[data-label="Outcome"]').allInnerTexts(), [
      'failed',
      'failed',
      'passed',
      'passed',
      'passed',
    ]);
    await link(page, 'All tests').click();
    await link(page, 'tests.test_net.test_fetch').click();
    await shows(page, /Flaky: it failed and passed within #2/);

    await page.goto(it.site);
    await link(page, 'unit').click();
    for (const name of ['Duration', 'Wait', 'Pass rate']) {
      const chart = page.getByRole('img', { name: `${name}, build by build` });
      await chart.waitFor();
      t.is(await chart.locator('rect').count(), 5);
    }
    t.regex(await page.locator('.chart').last().innerText(), /33%\s+was 100%/);
  });

  ask('How do I take this slave out?', async (t, page) => {
    await logIn(page);
    await link(page, 'Slaves').click();
    await link(page, 'linux').click();
    await page.getByLabel('Why').fill('new disks');
    await page.getByRole('button', { name: 'Drain' }).click();
    await shows(page, 'Slave linux was drained by ann: new disks');
    const slaves = JSON.parse((await it.farm.ask('slaves', ['--json'])).stdout);
    t.like(slaves[0].pause, { drain: true, by: 'ann', reason: 'new disks' });
    await page.getByRole('button', { name: 'Resume' }).click();
    await page.getByRole('button', { name: 'Pause' }).waitFor();
  });

  ask('the keyboard reaches a builder, and Back returns to the same place', async (t, page) => {
    await page.locator('summary', { hasText: 'windows' }).click();
    await link(page, 'windows-gcc-29').scrollIntoViewIfNeeded();
    const scrolled = await page.evaluate(() => scrollY);
    t.true(scrolled > 500);
    await page.keyboard.type('/free 28\n');
    await page.getByRole('heading', { name: 'freebsd-clang-28' }).waitFor();
    await page.goBack();
    await link(page, 'windows-gcc-29').waitFor();
    await page.waitForFunction((scrolled) => scrollY === scrolled, scrolled);
  });
}

/** With something that shows once the page is whole. */
const PAGES = {
  '/': '.breakage .suspects a >> nth=2',
  '/builds': 'tbody tr',
  '/changes': '.why',
  '/changes/5': '.chips',
  '/builders': '.builder-lines',
  '/builders/unit': '.chart',
  '/builders/unit/builds/4': '.story',
  '/builders/unit/tests': '.outcomes',
  '/builders/unit/tests/runs?test=tests.test_cart.test_total': '.chart',
  '/builders/asan/builds/5': '.line.error',
  '/builders/end-to-end/builds/5': 'progress',
  [`/builders/${MAC}`]: '.list .status',
  '/waterfall': '.block',
  '/queue': 'tbody tr',
  '/slaves': 'tbody tr',
  '/slaves/linux': '.groups',
  '/tries': 'tbody tr',
  '/tries/1': '.diff',
  '/account': '.empty',
  '/login': 'form.card',
};

// Colours do not depend on the width, nor the layout on the scheme.
for (const [screen, colorScheme] of [
  ['desktop', 'light'],
  ['phone', 'dark'],
] as const) {
  needs('chromium').serial(
    `nothing is wider than the window, and axe finds nothing (${screen}, ${colorScheme})`,
    async (t) => {
      const page = await it.visit(it.site, { viewport: SCREENS[screen], colorScheme });
      await logIn(page);
      const found = [];
      for (const [path, whole] of Object.entries(PAGES)) {
        await page.goto(it.site + path);
        await page.locator(whole).first().waitFor();
        const wide = await page.evaluate(() =>
          [...document.querySelectorAll('html, body *')]
            .filter(
              (element) => element.getBoundingClientRect().right > innerWidth + 0.5 || element.scrollWidth > innerWidth,
            )
            .map((element) => `${element.tagName}.${element.className} is too wide`),
        );
        await page.evaluate(axe.source);
        const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'] }));
        const faults = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
        found.push(...[...wide.slice(0, 3), ...faults].map((fault) => `${path}: ${fault}`));
      }
      t.deepEqual([...found, ...it.faults], []);
    },
  );
}
