import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { assertRefused } from './refusal.js';

const ODD = 'a/b <&>';

async function webFarm(t) {
  const listen = formatAddress(await freeLoopbackAddress());
  let gate, configWith;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    configWith = (web = {}) => ({
      debugPassword: 'debugpw',
      userManager: { user: 'admin', password: 'pw' },
      status: [{ type: 'listener' }, { type: 'web', listen, ...web }],
      builders: [
        {
          name: 'test',
          slaves: ['linux'],
          steps: [shell('echo "<b>" > page.html'), { type: 'upload', files: '*.html' }],
        },
        { name: ODD, slaves: ['linux'], steps: [shell(`echo first; ${gate.wait}; echo second`)] },
      ],
    });
    return configWith();
  });
  const url = `http://${listen}`;
  const api = (path, options?) => fetch(`${url}/api/v1${path}`, options);
  const json = async (path, options?) => (await api(path, options)).json();
  const post = (path, body = {}, headers = {}) =>
    api(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
  const user = (...args) => farm.ask('user', ['-u', 'admin', '-p', 'pw', ...args]);
  return { farm, gate, url, api, json, post, user, configWith };
}

/** Reads a response until its text matches, and gives all of it so far. */
function textReader(response: Response) {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  return async (pattern: RegExp) => {
    while (!pattern.test(text)) {
      const { value, done } = await reader.read();
      if (done) throw new Error(`it ended without ${pattern}: ${text}`);
      text += value;
    }
    return text;
  };
}

test.serial('the API pages, streams and resumes, and a replay of it travels in time', async (t) => {
  const { farm, gate, url, api, json } = await webFarm(t);
  t.regex(await (await fetch(`${url}/badges/test.svg`)).text(), /test: no builds/);
  await Promise.all([1, 2, 3].map(() => farm.sendchange()));
  const third = await farm.finished(3);
  const first = await json('/builds?limit=2');
  t.deepEqual([...first.rows, ...(await json(`/builds?limit=2&before=${first.next}`)).rows], await farm.builds());
  t.like(await json('/changes/1'), { who: 'alice', builds: [{ builder: 'test', number: 1, result: 'success' }] });
  t.deepEqual(
    [(await api('/builds?limit=x')).status, (await api('/builders/nope')).status, (await api('/nope')).status],
    [400, 404, 404],
  );
  t.is((await json('/builds?branch=main&result=success')).rows.length, 3);
  for (const path of ['/builds?branch=other', '/builds?builder=other', '/changes?project=other']) {
    t.deepEqual((await json(path)).rows, [], path);
  }
  for (const path of ['/builds?brnach=main', '/builds?result=red', '/queue?slave=linux', '/events?type=x']) {
    t.is((await api(path)).status, 400, path);
  }
  const artifact = await api('/builders/test/builds/1/artifacts/page.html');
  t.deepEqual([artifact.headers.get('content-disposition'), await artifact.text()], ['attachment', '<b>\n']);
  t.regex(await (await fetch(`${url}/badges/test.svg`)).text(), /test: success/);
  t.regex(await (await fetch(`${url}/badges/${encodeURIComponent(ODD)}.svg`)).text(), />a\/b &#60;&#38;&#62;</);
  t.regex(
    await (await fetch(`${url}/metrics`)).text(),
    /buildloom_builds_total\{builder="test",result="success"\} 3\n/,
  );
  t.is((await fetch(`${url}/healthz`)).status, 200);

  const events = textReader(await api('/events', { headers: { 'last-event-id': '1' } }));
  const page = `/builders/${encodeURIComponent(ODD)}/builds/1`;
  t.true((await farm.ask('force', ['-p', 'debugpw', ODD])).stdout.endsWith(`${url}${page}\n`));
  const seen = [...(await events(/echo first.*\n\n/)).matchAll(/^data: (.*)/gm)].map(([, data]) => JSON.parse(data));
  t.deepEqual(
    seen.map(({ seq }) => seq),
    seen.map((_, i) => i + 2),
  );
  t.deepEqual(Object.keys(seen[0]).sort(), ['at', 'seq', 'type', 'v']);
  const log = textReader(await api(`${page}/steps/0/logs/stdio?follow=1&offset=2`));
  t.is(await log(/\n/), 'rst\n');
  await gate.open();
  t.is(await log(/second\n/), 'rst\nsecond\n');

  writeFileSync(farm.path('journal'), (await farm.buildbot('events', 'master')).stdout);
  const [address] = await farm.start('buildbot', ['replay', 'journal', '--serve']).prints(/http:\S+/);
  const invited = await fetch(address, { redirect: 'manual' });
  const headers = { cookie: invited.headers.get('set-cookie')!.split(';')[0] };
  const resultAt = async (seq) =>
    (await (await fetch(new URL(`/api/v1/builders/test/builds/3?at=${seq}`, address), { headers })).json()).result;
  t.deepEqual(
    [await resultAt(third.seq - 1), await resultAt(third.seq), await resultAt(2)],
    [null, 'success', undefined],
  );
  t.deepEqual([(await fetch(address)).status, (await fetch(new URL('/api/v1/builds', address))).status], [403, 403]);
});

test.serial('actions need a login and our own page, and reading can be made to need one', async (t) => {
  const { farm, url, api, post, user, configWith } = await webFarm(t);
  await user('--op=add', '--info=git=joe');
  await user('--op=update', '--info=joe', '--bb_username=joe', '--bb_password=sésame');
  const force = async (headers) => (await post('/builders/test/force', { reason: 'why' }, headers)).status;
  t.is(await force({}), 401);
  t.is((await post('/login', { username: 'joe', password: 'wrong' })).status, 401);
  const cookie = (await post('/login', { username: 'joe', password: 'sésame' })).headers
    .get('set-cookie')!
    .split(';')[0];
  t.is(await force({ cookie, origin: 'http://elsewhere.test' }), 403);
  t.is(await force({ cookie, 'sec-fetch-site': 'same-site' }), 403);
  t.is(await force({ cookie, 'content-type': 'text/plain' }), 415);
  t.deepEqual(await farm.builds(), []);
  t.is(await force({ cookie, origin: url }), 200);
  t.like(await farm.fact('build.started'), { reason: 'forced by joe: why' });
  const authorization = `Basic ${Buffer.from('joe:sésame').toString('base64')}`;
  t.is((await post('/builders/test/builds/1/rebuild', {}, { authorization })).status, 200);
  t.is(
    await new Promise((resolve) =>
      get(url, { headers: { host: 'elsewhere.test' } }, (answer) => resolve(answer.resume().statusCode)),
    ),
    421,
  );

  farm.configure(configWith({ requireLogin: true }));
  await farm.ask('debugclient', ['-p', 'debugpw', '--reload']);
  for (const path of ['/api/v1/builds', '/api/v1/events', '/metrics', '/badges/test.svg']) {
    t.is((await fetch(url + path)).status, 401, path);
  }
  for (const path of ['/healthz', '/login']) t.is((await fetch(url + path)).status, 200, path);
  t.is((await api('/builds', { headers: { cookie } })).status, 200);
  await user('--op=update', '--info=joe', '--bb_username=joe', '--bb_password=another');
  for (const headers of [{ cookie }, { authorization }]) t.is((await api('/builds', { headers })).status, 401);

  farm.configure(configWith({ listen: farm.master }));
  assertRefused(
    t,
    await farm.attempt('buildbot', ['debugclient', farm.master, 'debugpw', '--reload']),
    /old configuration stays.*port is in use/,
  );
  t.is((await fetch(`${url}/healthz`)).status, 200);
});

test.serial("debugclient's flags have their effects, which statusgui shows in the terminal", async (t) => {
  const farm = await TestFarm.launch(t, { debugPassword: 'debugpw' });
  const gui = farm.start('buildbot', ['statusgui', farm.master], { env: { DISPLAY: '', WAYLAND_DISPLAY: '' } });
  await gui.prints(/^test: \? \| idle \| idle\n/);
  const debug = (...args) => farm.attempt('buildbot', ['debugclient', farm.master, 'debugpw', ...args]);
  t.regex(
    (await debug('--commit', 'a.c', '--who', 'bob', '--branch', 'main', '--revision', '42')).stdout,
    /^added change 1\n/,
  );
  t.like(await farm.fact('change.added'), { revision: 42, who: 'bob', files: ['a.c'] });
  t.like(await farm.fact('build.started'), { source: { revision: '42' } });
  await gui.prints(/building \| shell\n[^]*#1 build successful \| idle \| idle\n/);
  t.regex(
    (await debug('--force', 'test', '--ping', 'test')).stdout,
    /started build test\/2 on linux\nlinux answered in \d+ ms\n$/,
  );
  assertRefused(t, await debug('--poke-irc'), /IRC/);

  farm.configure({});
  await debug('--reload');
  assertRefused(t, await debug('--ping', 'test'), /debugPassword/);
});
