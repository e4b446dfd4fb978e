import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import test from 'ava';
import { Outage } from '../../../../actors/notices/failures.js';
import { callHttp } from '../../../../adapters/services/notifiers/common/http.js';
import { proxyFor } from '../../../../adapters/services/notifiers/common/proxy.js';
import { webhook } from '../../../../adapters/services/notifiers/webhook.js';
import { makeCertificates, withOpenssl } from '../../../support/certificates.js';
import { configured, madeUpBuilds, patiently, reportedBuilds } from '../../../support/notices.js';
import { startHttp } from '../../../support/receivers.js';

const LOGIN = 'ci:p%40ss%';

test.beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name];
});

async function listen(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** It wants a login, and passes everything on to `upstream`, whatever address it was asked for. */
async function startProxy(t, upstream) {
  const [host, port] = upstream.split(':');
  const asked = [];
  const admits = ({ method, url, headers }) => {
    asked.push(`${method} ${url}`);
    return headers['proxy-authorization'] === `Basic ${btoa('ci:p@ss%')}`;
  };
  const server = http.createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const onward = { host, port, path: new URL(request.url).pathname, method: 'POST', headers: request.headers };
    request.pipe(http.request(onward, (answer) => answer.pipe(response.writeHead(answer.statusCode))));
  });
  server.on('connect', (request, client) => {
    client.on('error', () => {});
    if (!admits(request)) return client.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(connect(port, host).on('error', () => {})).pipe(client);
  });
  return { address: await listen(t, server), asked };
}

test('the variables are read in both cases, and no_proxy takes domains, ports and ranges', (t) => {
  const chosen = (url, env) => proxyFor(new URL(url), env)?.url.origin ?? null;
  t.is(chosen('http://a.test', { HTTP_PROXY: 'upper:1', https_proxy: 'other:1' }), 'http://upper:1');
  t.is(chosen('https://a.test', { HTTPS_PROXY: 'upper:1', https_proxy: ' lower:1 ' }), 'http://lower:1');
  t.is(chosen('https://a.test', { http_proxy: 'other:1', https_proxy: '' }), null);
  const message = /^https_proxy is not the address of an HTTP proxy/;
  t.throws(() => chosen('https://a.test', { https_proxy: 'socks5://a:1' }), { instanceOf: Outage, message });
  for (const [exceptions, direct, proxied] of [
    ['x, Example.test', ['example.test', 'git.example.test:3000'], ['badexample.test', 'example.test.x2']],
    ['.a.test *.b.test', ['a.test', 'git.a.test', 'git.b.test.'], ['c.test']],
    ['a.test:80,b.test:81', ['a.test', 'b.test:81'], ['a.test:81', 'b.test']],
    ['127.0.0.0/30,0.0.9,127.0.1.1,127.0.0.9/99', ['127.0.0.3', '127.0.1.1'], ['127.0.0.9', '127.0.1.10']],
    ['::1', ['[::1]:8010'], ['127.0.0.1']],
    ['[::1]:81', ['[::1]:81'], ['[::1]']],
    ['*', ['a.test', '127.0.0.1'], []],
  ]) {
    for (const host of [...direct, ...proxied]) {
      t.is(chosen(`http://${host}`, { http_proxy: 'p:1', NO_PROXY: exceptions }) === null, direct.includes(host), host);
    }
  }
});

test.serial("webhooks and statuses go through http_proxy, whose refusal is not the receiver's", async (t) => {
  const receiver = await startHttp(t);
  const proxy = await startProxy(t, receiver.server);
  const target = { type: 'webhook', url: `http://user:pw@${receiver.server}/hook`, secret: 's' };
  const { start, notices } = madeUpBuilds();
  start().end('success');
  const send = async () => webhook(configured(target)).send((await notices(target))[0], [], patiently());
  const forge = { type: 'giteaStatus', token: 't', apiUrl: `http://${receiver.server}/api/v1`, repository: 'a/b' };
  const statuses = reportedBuilds(forge, { revision: 'a'.repeat(40) });

  process.env.http_proxy = `http://${LOGIN}@${proxy.address}`;
  statuses.start();
  await send();
  await statuses.flush();
  const paths = ['/hook', `/api/v1/repos/a/b/statuses/${'a'.repeat(40)}`];
  t.deepEqual(
    proxy.asked,
    paths.map((path) => `POST http://${receiver.server}${path}`),
  );
  t.like(receiver.all[0], { json: { number: 1 }, headers: { authorization: `Basic ${btoa('user:pw')}` } });

  process.env.http_proxy = process.env.https_proxy = proxy.address;
  await t.throwsAsync(send, { instanceOf: Outage, message: 'the proxy in http_proxy answered HTTP 407' });
  const secure = callHttp(new URL(`https://${receiver.server}`), { headers: {}, signal: patiently() }, () => null);
  await t.throwsAsync(secure, { instanceOf: Outage, message: 'the proxy in https_proxy answered HTTP 403' });
  process.env.no_proxy = '127.0.0.1';
  await send();
  t.deepEqual([proxy.asked.length, receiver.all.length], [4, 3]);
});

test.serial('a connection to a proxy that never answers can be broken off', async (t) => {
  const silent = http.createServer();
  process.env.https_proxy = await listen(t, silent);
  const stop = new AbortController();
  const url = new URL(`https://${process.env.https_proxy}`);
  const failure = t.throwsAsync(callHttp(url, { headers: {}, signal: stop.signal }, () => null));
  const [, socket] = await once(silent, 'connect');
  stop.abort();
  await Promise.all([once(socket.resume(), 'end'), failure]);
  socket.destroy();
});

withOpenssl.serial("through https_proxy, the receiver's certificate must be for the receiver's name", async (t) => {
  const directory = mkdtempSync(join(tmpdir(), 'buildloom-proxy-'));
  t.teardown(() => rmSync(directory, { recursive: true }));
  const { ca, cert, key } = makeCertificates(directory);
  const receiver = https.createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, answer) =>
    answer.end(),
  );
  const address = await listen(t, receiver);
  const proxy = await startProxy(t, address);
  const hosts = ['127.0.0.1', 'localhost', '127.0.0.2'].map((host) => `${host}:${receiver.address().port}`);
  // Node reads its authorities only as it starts.
  const script = `
    const { callHttp } = await import('./adapters/services/notifiers/common/http.ts');
    for (const host of ${JSON.stringify(hosts)}) {
      const call = { headers: {}, body: '{}', signal: new AbortController().signal };
      console.log(await callHttp(new URL('https://' + host), call, (r) => String(r.statusCode)).catch((e) => e.message));
    }`;
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: ca, HTTPS_PROXY: `${LOGIN}@${proxy.address}` };
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import=tsx', '--input-type=module', '-e', script],
    { env },
  );
  t.is(stdout, '200\n200\nthe request through the proxy in HTTPS_PROXY failed with ERR_TLS_CERT_ALTNAME_INVALID\n');
  t.deepEqual(
    proxy.asked,
    hosts.map((host) => `CONNECT ${host}`),
  );
});
