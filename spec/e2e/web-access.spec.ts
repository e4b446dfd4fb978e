import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { makeCertificates, withOpenssl } from '../support/certificates.js';
import { TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { shared } from '../support/shared.js';
import { assertRefused } from './refusal.js';

const it = shared(async (t) => {
  const address = await freeLoopbackAddress();
  const configWith = (web) => ({
    debugPassword: 'pw',
    userManager: { user: 'admin', password: 'pw' },
    limits: { failedLoginsPerMinute: 2 },
    status: [{ type: 'web', listen: formatAddress(address), ...web }],
  });
  const farm = await TestFarm.launch(t, configWith({ behindProxy: true }), 0);
  const user = (...args) => farm.ask('user', ['-u', 'admin', '-p', 'pw', ...args]);
  await user('--op=add', '--info=git=joe');
  await user('--op=update', '--info=joe', '--bb_username=joe', '--bb_password=right');
  const reload = (web) => (
    farm.configure(configWith(web)),
    farm.attempt('buildbot', ['debugclient', farm.master, 'pw', '--reload'])
  );
  return { farm, address, reload };
});

/** With `ca`, it goes over TLS. */
async function call(path: string, { body, ca, headers = {} }: { body?: object; ca?: string; headers?: object } = {}) {
  const request = (ca ? secureRequest : plainRequest)({
    ...it.address,
    path: `/api/v1${path}`,
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json', ...headers },
    ca: ca && readFileSync(ca),
    agent: false,
  });
  const [response] = await once(request.end(JSON.stringify(body)), 'response');
  return { status: response.statusCode, headers: response.headers, body: JSON.parse(await text(response)) };
}

const logIn = (password: string, options = {}) => call('/login', { body: { username: 'joe', password }, ...options });
const cookieOf = ({ headers }) => headers['set-cookie'][0].split(';')[0];

test.serial('who guesses at the web is shut out, by any way in, and nobody else is', async (t) => {
  const from = (client: string, more = {}) => ({ headers: { 'x-forwarded-for': client, ...more } });
  const basic = btoa('joe:right');
  const script = from('192.0.2.1', { authorization: `Basic ${basic}` });
  t.is((await call('/site', script)).body.user, 'joe');
  const guesses = await Promise.all([1, 2, 3, 4].map((i) => logIn('wrong', from(`198.51.100.${i}, 192.0.2.1:${i}`))));
  t.deepEqual(guesses.map(({ status }) => status).sort(), [401, 401, 429, 429]);
  for (const { status, headers, body } of [await logIn('right', from('192.0.2.1')), await call('/site', script)]) {
    t.is(status, 429);
    t.regex(headers['retry-after'], /^[1-6]\d?$/);
    t.regex(body.error, /too many failed logins.*try again in \d+ s/);
  }

  const cookie = cookieOf(await logIn('right', from('192.0.2.2')));
  t.is((await call('/site', from('192.0.2.1', { cookie }))).body.user, 'joe');
  const guessInCookie = cookie.replace(/=.*/, `=${encodeURIComponent(basic)}`);
  t.is((await call('/site', { headers: { cookie: guessInCookie } })).body.user, null);
});

test.serial('guesses through NATS are limited, and shut nobody out of the web', async (t) => {
  const force = (password) =>
    it.farm.attempt('buildbot', [
      'force',
      '--master',
      it.farm.master,
      '--username=joe',
      `--passwd=${password}`,
      'test',
    ]);
  for (const outcome of await Promise.all([force('a'), force('b')])) assertRefused(t, outcome, /login joe was refused/);
  assertRefused(t, await force('right'), /too many failed logins/);
  t.is((await logIn('right')).status, 200);
});

withOpenssl.serial(
  'a reload turns TLS on, takes renewed files, keeps them if the next are bad, and turns it off',
  async (t) => {
    const { farm, address, reload } = it;
    const [first, second] = ['first', 'second'].map((name) => makeCertificates(farm.path(name)));
    const tls = { cert: 'tls/cert.pem', key: 'tls/key.pem' };
    cpSync(farm.path('first'), farm.path('master', 'tls'), { recursive: true });
    t.is((await reload({ tls })).code, 0);
    // With behindProxy gone, the address that was shut out above means nothing.
    const login = await logIn('right', { ca: first.ca, headers: { 'x-forwarded-for': '192.0.2.1' } });
    t.regex(login.headers['set-cookie'][0], /; Secure/);
    await t.throwsAsync(call('/site'), { code: 'ECONNRESET' });
    t.true(readFileSync(farm.path('master', 'twistd.log'), 'utf8').includes(`at https://${formatAddress(address)}/`));

    cpSync(farm.path('second'), farm.path('master', 'tls'), { recursive: true });
    t.is((await reload({ tls })).code, 0);
    assertRefused(t, await reload({ tls: { ...tls, key: first.key } }), /status\[0\]\.tls\.key: .* is not the key of/);
    const stalled = connect(address).on('error', () => {});
    t.teardown(() => stalled.destroy());
    await once(stalled, 'connect');
    t.is((await call('/site', { ca: second.ca, headers: { cookie: cookieOf(login) } })).body.user, 'joe');

    t.is((await reload({})).code, 0);
    t.is((await call('/site')).status, 200);
  },
);
