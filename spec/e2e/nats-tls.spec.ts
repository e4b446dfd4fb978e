import test from 'ava';
import { makeCertificates, withOpenssl } from '../support/certificates.js';
import { TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

withOpenssl('with tls, slaves and clients that trust the authority get in, and take up a new one', async (t) => {
  const farm = await TestFarm.create(t);
  const { ca } = makeCertificates(farm.path('master', 'tls'));
  farm.configure({ tls: { cert: 'tls/cert.pem', key: 'tls/key.pem' } });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave', { flags: ['--tls-ca', ca] });
  const trusting = { env: { BUILDLOOM_TLS_CA: ca } };
  await farm.ask('sendchange', ['--who', 'ann', '--branch', 'main'], trusting);
  t.regex((await farm.ask('log', ['test', '1', '--follow'], trusting)).stdout, /build successful/);
  assertRefused(
    t,
    await farm.attempt('buildbot', ['builds', '-m', farm.master]),
    /cannot be trusted.*BUILDLOOM_TLS_CA/,
  );

  makeCertificates(farm.path('master', 'tls'));
  await farm.buildbot('reconfig', 'master');
  t.regex((await farm.ask('builds', [], trusting)).stdout, /test\/1|test +1/);
  t.true((await farm.journal()).length > 0);
});

test('a client that insists on TLS gives no password to a master without it', async (t) => {
  const farm = await TestFarm.launch(t, {}, 0);
  assertRefused(t, await farm.attempt('buildbot', ['builds', '-m', `tls://${farm.master}`]), /offers no TLS/);
});
