import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import ava from 'ava';
import { Pollers } from '../../../../adapters/services/pollers/pollers.js';
import { ChangeSources, pollerIdOf, pollersAmong } from '../../../../events/config/change-sources.js';
import { checkConfig } from '../../../../events/config/check.js';
import { decode } from '../../../../events/decode.js';
import { needs } from '../../../support/needs.js';
import { Sandbox } from '../../../support/sandbox.js';
import { given, valueOf } from '../../../support/simulated-master.js';

const test = needs('git');

/** A poller of a web server that the test plays. */
async function pollingServer(t, settings: object, serve: (socket: Socket) => void) {
  const server = createServer((socket) => serve(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const lines: string[] = [];
  const { loop } = await given();
  const [basedir, log] = [new Sandbox(t).root, (line) => lines.push(line)];
  const pollers = new Pollers({ farm: loop.farm, submit: (input) => loop.submit(input), basedir, log });
  t.teardown(() => (server.close(), pollers.stop()));
  const changeSources = [
    { type: 'gitPoller', repourl: `http://ci:hunter2@${host}/r`, pollInterval: 0.01, ...settings },
  ];
  const watch = () => pollers.apply(valueOf(checkConfig({ changeSources })));
  const call = async (): Promise<Socket> => (await once(server, 'connection'))[0];
  return { pollers, watch, call, lines, host };
}

test('a repository that refuses the login is logged once, without the password, and nothing prompts', async (t) => {
  const refusal = 'HTTP/1.1 401 No\r\nWWW-Authenticate: Basic realm="r"\r\nConnection: close\r\n\r\n';
  const { watch, call, lines, host } = await pollingServer(t, {}, (socket) =>
    socket.once('data', () => socket.end(refusal)),
  );
  await watch();
  for (let i = 0; i < 10; i++) await call();
  t.is(lines.length, 1);
  t.regex(lines[0], new RegExp(`^gitPoller http://${host}/r cannot poll, and keeps trying: git failed: .+$`));
  t.notRegex(lines[0], /hunter2/);
});

test('a program that hangs is ended at its time limit', async (t) => {
  const { watch, call, lines } = await pollingServer(t, { timeout: 0.5 }, (socket) => socket.resume());
  await watch();
  await once(await call(), 'close');
  t.regex(lines.join('\n'), /^.*git did not finish within the poller's timeout of 0.5 s$/);
});

test('a reload and a stop end the program that is running', async (t) => {
  const { pollers, watch, call, lines } = await pollingServer(t, {}, (socket) => socket.resume());
  void watch();
  const first = await call();
  void watch();
  const [second] = await Promise.all([call(), once(first, 'close')]);
  await Promise.all([pollers.stop(), once(second, 'close')]);
  t.deepEqual(lines, []);
});

ava("a poller's id outlasts a change of login, branches or pace, and no two may share one", (t) => {
  const one = { type: 'gitPoller', repourl: 'https://example.org/r' };
  const other = { ...one, repourl: 'https://ci:p@ss@example.org/r/', branches: true, pollInterval: 5, category: 'c' };
  t.like(decode(ChangeSources, [one, other]), {
    left: 'gitPoller https://example.org/r is there twice; join their branches, or give each a name of its own',
  });
  const apart = [one, { ...other, name: 'all' }, { ...one, repourl: 'ssh://ci:secret@example.org/r', project: 'p' }];
  t.deepEqual(pollersAmong(valueOf(decode(ChangeSources, apart))).map(pollerIdOf), [
    'gitPoller https://example.org/r',
    'gitPoller https://example.org/r name="all"',
    'gitPoller ssh://ci@example.org/r project="p"',
  ]);
});
