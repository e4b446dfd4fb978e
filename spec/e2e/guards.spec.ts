import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { sampleConfig } from '../../adapters/platform/config/sample.js';
import { readTlsFiles } from '../../adapters/platform/tls-files.js';
import { LoginGate } from '../../adapters/services/users/login-gate.js';
import { checkConfig } from '../../events/config/check.js';
import { makeCertificates, withOpenssl } from '../support/certificates.js';
import { page } from '../support/docs.js';
import { Sandbox } from '../support/sandbox.js';

const refusedPaths = (config) => (checkConfig(config).left ?? []).map((fault) => fault.split(':')[0]);

test('well-known passwords pass on loopback, or when insisted on', (t) => {
  const status = [{ type: 'listener' }];
  for (const host of ['127.0.0.1', '127.8.0.2', 'LocalHost', '[::1]', '[0:0:0:0:0:0:0:1]', '[::ffff:127.0.0.1]']) {
    t.deepEqual(refusedPaths({ status, listen: `${host}:9989` }), [], host);
  }
  for (const host of ['0.0.0.0', '[::]', '192.0.2.1', 'ci', '127.0.0.1.example.org', 'localhost.example.org']) {
    t.deepEqual(refusedPaths({ status, listen: `${host}:9989` }), ['status[0]'], host);
    t.deepEqual(refusedPaths({ status, nats: { servers: ['127.0.0.1:4222', `${host}:4222`] } }), ['status[0]'], host);
    t.deepEqual(refusedPaths({ status, listen: `${host}:9989`, allowDefaultPasswords: true }), [], host);
  }
});

test('each password that the manual lists is refused for every kind of login', (t) => {
  const configWith = (password) => ({
    nats: { servers: ['ci:4222'], password },
    slaves: [{ name: 'linux', password }],
    builders: [{ name: 'test', slaves: ['linux'], steps: [{ type: 'shell', command: 'true' }] }],
    changeSources: [{ type: 'sendchange', password }],
    status: [{ type: 'listener', password }],
    schedulers: [{ type: 'tryUserpass', name: 'try', builders: ['test'], users: { alice: password } }],
    debugPassword: password,
    userManager: { user: 'admin', password },
  });
  const listed = /case of letters:([^.]*)/.exec(page('security.md'))![1].match(/\w+(?=`)/g)!;
  for (const password of listed) t.is(refusedPaths(configWith(password)).length, 7, password);
  t.deepEqual(refusedPaths(configWith('of-our-own')), []);
});

test('the sample, opened to other machines, is refused for the two passwords that it warns of', (t) => {
  const sample = new Function(
    'defineConfig',
    sampleConfig('sqlite:///a').replace(/import [^]*?export default/, 'return'),
  );
  t.deepEqual(refusedPaths(sample((config) => config)), []);
  t.deepEqual(refusedPaths(sample((config) => ({ ...config, listen: '0.0.0.0:9989' }))), [
    'changeSources[0]',
    'status[0]',
  ]);
});

function gateWithClock() {
  const clock = { now: 0 };
  const gate = new LoginGate(() => clock.now);
  /** Gives the verdict, or the seconds to wait. */
  const attempt = (name, address, isRight = false) =>
    gate.judge({ name, address, failuresPerMinute: 2 }, async () => isRight).catch((error) => error.retryAfterS);
  return { clock, gate, attempt };
}

test('failures count for a minute, and successes do not', async (t) => {
  const { clock, attempt } = gateWithClock();
  for (const isRight of [true, true, true, false, true, false]) {
    t.is(await attempt('joe', '192.0.2.1', isRight), isRight);
  }
  clock.now = 15_000;
  t.is(await attempt('joe', '::ffff:192.0.2.1', true), 45);
  t.true(await attempt('ann', '192.0.2.1', true));
  clock.now = 60_000;
  t.true(await attempt('joe', '192.0.2.1', true));
});

test('a network that tries many names is shut out, and NATS as a whole is not', async (t) => {
  const { attempt } = gateWithClock();
  for (let i = 0; i < 20; i++) for (const address of [`2001:db8::${i}`, null]) t.false(await attempt(`n${i}`, address));
  t.is(await attempt('joe', '2001:DB8:0:0:1:2:3:4', true), 60);
  for (const address of ['2001:db8:0:1::1', null]) t.true(await attempt('joe', address, true));
});

test('a flood neither crowds out others nor grows without bound', async (t) => {
  const { gate, attempt } = gateWithClock();
  const flood = Array.from({ length: 100 }, (_, i) => attempt(`n${i}`, null));
  t.true(await attempt('joe', '192.0.2.1', true));
  t.is((await Promise.all(flood)).filter((verdict) => verdict === false).length, 16);
  for (let i = 0; i < 11_000; i++) await attempt(`n${i}`, null);
  t.deepEqual([gate['tallies'].size, gate['lines'].size], [10_000, 0]);
});

withOpenssl('TLS files are read however they were saved, and each mistake is named', (t) => {
  const sandbox = new Sandbox(t);
  const { cert, key } = makeCertificates(sandbox.root);
  const read = (cert, key) => readTlsFiles({ cert, key }, sandbox.root);
  const pair = { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
  t.deepEqual(read('cert.pem', key), pair);
  writeFileSync(sandbox.path('both.pem'), `\ufeff${pair.key}${pair.cert}`.replaceAll('\n', '\r\n'));
  t.notThrows(() => read('both.pem', 'both.pem'));
  execFileSync('openssl', ['pkey', '-in', key, '-aes128', '-passout', 'pass:word', '-out', sandbox.path('locked.pem')]);
  for (const [files, message] of [
    [['none.pem', key], /^tls.cert: there is no file .*none.pem/],
    [[cert, '.'], /^tls.key: .*it is a directory/],
    [[key, cert], /swap cert and key/],
    [[cert, 'ca-key.pem'], /is not the key of/],
    [[cert, 'locked.pem'], /has a passphrase/],
    [[cert, cert], /holds no private key/],
    [['request.pem', key], /holds no certificate/],
  ]) {
    t.throws(() => read(...files), { message });
  }
});
