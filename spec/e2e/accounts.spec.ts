import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { connect, headers, type NatsConnection } from 'nats';
import { SmallFarm } from '../../adapters/master/quickstart/small-farm.js';
import { BrokerHome } from '../../adapters/store/broker/home.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { queries } from '../../events/queries.js';
import { ROLES } from '../../events/subjects.js';
import { VIEWS } from '../../projections/views.js';
import { page } from '../support/docs.js';
import { shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { shared } from '../support/shared.js';

// The programs inherit this, so a file is private only if they make it so.
process.umask(0);

/** Every credential of this farm has this in it. */
const CANARY = 'canary-7f3a';

const nameIn = (role: string) => ({ debug: 'debug', web: 'guest' })[role] ?? 'me';
const slave = (name: string, password = CANARY) => ({ name, password });

const it = shared(async (t) => {
  const farm = await TestFarm.create(t);
  const gate = farm.gate();
  const repository = createRepository(farm.path(CANARY));
  repository.commit({ file: 'text\n' });
  writeFileSync(farm.path('master', 'token'), CANARY, { mode: 0o600 });
  const config = {
    slaves: [slave('me'), slave('other'), slave('linux')],
    changeSources: [{ type: 'sendchange', user: 'me', password: CANARY }],
    schedulers: [{ type: 'tryUserpass', name: 'try', builders: ['test', 'mine'], users: { me: CANARY } }],
    status: [
      { type: 'listener' },
      { type: 'listener', user: 'me', password: CANARY },
      { type: 'webhook', url: `http://127.0.0.1:1/${CANARY}`, secret: CANARY, builders: ['mine'] },
    ],
    secrets: [{ name: 'token', file: 'token' }],
    debugPassword: CANARY,
    userManager: { user: 'me', password: CANARY },
    builders: [
      { name: 'mine', slaves: ['me'], steps: [shell('true')] },
      {
        name: 'test',
        slaves: ['linux'],
        steps: [
          { type: 'git', repourl: { interpolate: farm.path('%(secret:token)s') } },
          shell('echo $TOKEN', { env: { TOKEN: { secret: 'token' } } }),
          shell(gate.wait),
        ],
      },
    ],
  };
  farm.configure(config);
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave', { password: CANARY });
  const user = (...args) => farm.ask('user', ['-u', 'me', '-p', CANARY, ...args]);
  await user('--op=add', '--info=git=joe');
  await user('--op=update', '--info=joe', '--bb_username=joe', `--bb_password=${CANARY}`);
  await farm.ask('force', ['--passwd', CANARY, 'test']);
  await farm.fact('step.started', { step: 2 });
  return { farm, config };
});

async function dial(t, user: string, pass: string, inboxPrefix = `bb.reply.${user}`) {
  const connection = await connect({
    servers: it.farm.master,
    resolve: false,
    reconnect: false,
    user,
    pass,
    inboxPrefix,
  });
  t.teardown(() => connection.close());
  return connection;
}

async function logIn(t, role: string, name = nameIn(role), password = role === 'web' ? 'guest' : CANARY) {
  const nats = await dial(t, `${role}.${name}`, password);
  const request = async (subject, body) =>
    (await nats.request(subject, JSON.stringify(body), { timeout: 20_000 })).json();
  return {
    nats,
    ask: (query) => request(`bb.query.${role}.${name}`, query),
    send: (input) => request(`bb.inbox.${role}.${name}`, input),
  };
}

const asMaster = (t, account: string) =>
  dial(t, `master.${account}`, new BrokerHome(it.farm.path('master')).access()!.password, 'bb.reply.master');

/** The cells of a role's column in the manual's tables. */
function cellsOf(role: string, action: string) {
  const rows = page('security.md')
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim()));
  const column = rows.find((row) => row[1] === 'Action')!.indexOf(role);
  return rows
    .filter((row) => row[1] === action)
    .flatMap((row) =>
      [...row[2].matchAll(/`(.+?)`/g)].map(([, name]) => ({
        name: name.replace('ROLE', role).replace('ME', (me) => (name.includes('.ME') ? nameIn(role) : me)),
        isAllowed: row[column] === 'yes',
      })),
    );
}

/** The subjects that the broker refuses while `act` runs. */
async function refusalsOf(nats: NatsConnection, act: () => void) {
  const statuses = nats.status();
  act();
  nats.publish('last');
  const refused = [];
  for await (const { permissionContext } of statuses) {
    if (permissionContext?.subject === 'last') break;
    if (permissionContext) refused.push(permissionContext.subject);
  }
  return refused;
}

const ATTEMPTS = [
  ['publish', (nats, subject) => nats.publish(subject)],
  ['subscribe', (nats, subject) => nats.subscribe(subject, { callback: () => {} })],
  ['subscribe', (nats, subject) => nats.subscribe(subject, { queue: 'group', callback: () => {} })],
] as const;

test.serial('each role may use the subjects that the manual says, and no others', async (t) => {
  for (const role of ROLES) {
    for (const [action, attempt] of ATTEMPTS) {
      const { nats } = await logIn(t, role);
      const cells = cellsOf(role, action);
      t.true(cells.length > 10);
      t.deepEqual(
        await refusalsOf(nats, () => cells.forEach(({ name }) => attempt(nats, name))),
        cells.flatMap(({ name, isAllowed }) => (isAllowed ? [] : name)),
        `${role} ${action}`,
      );
    }
  }
});

const blobOf = (owner, text: string) => ({
  owner,
  hash: createHash('sha256').update(text).digest('hex'),
  bytes: text.length,
});

/** Whatever any query needs. */
const FIELDS = {
  ...{ builder: 'none', number: 1, step: 0, log: 'stdio', after: 0, wait: false, latest: false, revision: null },
  ...{ view: 'builds', key: '', group: null, before: null, limit: 500, ids: [], chunk: 0, blob: blobOf(null, '') },
  ...{ for: { builder: 'none', number: 1 }, username: 'nobody', password: 'wrong' },
  ...{ prefix: '', digest: '', replaces: null, branch: null, from: 0, slave: null, filters: {} },
  ...{ build: 'none', token: 'none', offset: 0, input: '', isLast: true },
  command: { type: 'request.cancel', request: 999 },
};

test.serial('each role may ask the queries that the manual says, and no others', async (t) => {
  for (const role of ROLES) {
    const { ask } = await logIn(t, role);
    const cells = cellsOf(role, 'ask');
    t.deepEqual(cells.map(({ name }) => name).sort(), Object.keys(queries).sort());
    for (const { name: type, isAllowed } of cells) {
      const { refused } = await ask({ ...FIELDS, type });
      t.is(refused !== `a ${role} login may not ask ${type}`, isAllowed, `${role} ${type}: ${refused}`);
    }
  }
});

test.serial("a reply that is aimed at another's subject puts nothing into a stream", async (t) => {
  const { streams } = await (await asMaster(t, 'store')).jetstreamManager();
  const { nats, ask, send } = await logIn(t, 'try');
  const targets = { INBOX: 'bb.inbox.admin.other', LOGS: 'bb.log.other.b.0.stdio', BLOBS: 'bb.blob.slave.other.h.0' };
  for (const reply of [...Object.values(targets), 'bb.journal']) {
    nats.publish('bb.blob.try.me.hash.0', 'x', { reply });
    nats.publish('bb.inbox.try.me', '{}', { reply });
    nats.publish('bb.query.try.me', '{"type":"master.ping"}', { reply });
    const tracing = headers();
    tracing.set('Nats-Trace-Dest', reply);
    nats.publish('bb.query.try.me', '{}', { headers: tracing });
  }
  await nats.request('bb.blob.try.me.hash.0', 'x');
  await send({});
  await ask({ type: 'master.ping' });
  for (const [stream, subject] of Object.entries(targets)) {
    t.is((await streams.info(stream, { subjects_filter: subject })).state.subjects, undefined, stream);
  }
  t.truthy((await streams.info('BLOBS', { subjects_filter: 'bb.blob.try.me.hash.0' })).state.subjects);
  const { last_seq } = (await streams.info('JOURNAL')).state;
  for (let seq = 1; seq <= last_seq; seq++) {
    t.notRegex((await streams.getMessage('JOURNAL', { seq })).string(), /^\{"(stream|result|server)"/);
  }
});

test.serial('an acknowledgement that is aimed at a slave or at status clients upsets neither', async (t) => {
  const { farm } = it;
  const { instance } = await farm.fact('build.started');
  const { nats, send } = await logIn(t, 'change');
  const added = farm.fact('change.added');
  for (const reply of [`bb.slave.linux.${instance}`, 'bb.status.change.added', 'bb.inbox.slave.linux']) {
    nats.publish('bb.inbox.change.me', '{}', { reply });
  }
  await send({ replyTo: null, command: { ...BLANK_CHANGE, type: 'change.submit', who: 'alice' } });
  t.like(await added, { who: 'alice' });
  const { result } = await (await logIn(t, 'debug')).ask({ type: 'debug.ping', builder: 'test' });
  t.is(typeof result[0].ms, 'number');
});

const greeting = { type: 'slave.greet', instance: 'one', boot: 'b', intent: 'work', holding: [] };
const about = { host: 'h', admin: '', version: '0' };

test.serial("a slave cannot report another's build, or greet in its name", async (t) => {
  const { send } = await logIn(t, 'slave', 'other');
  const { build, instance } = await it.farm.fact('build.started');
  const finished = { type: 'build.finished', result: 'success', summary: '', finishedAt: 1 };
  t.false('refused' in (await send({ type: 'build.report', slave: 'linux', build, reports: [finished] })));
  t.false('refused' in (await send({ ...greeting, ...about, slave: 'linux', instance, intent: 'leave' })));
  t.like(await it.farm.builds(), [{ slave: 'linux', result: null }]);
});

test.serial('a slave reads a patch only while it builds it, and artifacts only while it builds', async (t) => {
  const [author, me, other] = [await logIn(t, 'try'), await logIn(t, 'slave'), await logIn(t, 'slave', 'other')];
  const [patch, unrelated] = ['patch', 'unrelated'].map((text) => blobOf({ role: 'try', name: 'me' }, text));
  const artifact = blobOf({ role: 'slave', name: 'other' }, 'artifact');
  await author.nats.request(`bb.blob.try.me.${patch.hash}.0`, 'patch');
  await author.nats.request(`bb.blob.try.me.${unrelated.hash}.0`, 'unrelated');
  await other.nats.request(`bb.blob.slave.other.${artifact.hash}.0`, 'artifact');
  const readable = async ({ ask }) => {
    const answers = await Promise.all(
      [patch, unrelated, artifact].map((blob) => ask({ type: 'blob.read', blob, chunk: 0 })),
    );
    return answers.flatMap(({ result }) => (result ? atob(result) : []));
  };
  t.deepEqual(await readable(me), []);

  await me.send({ ...greeting, ...about });
  const source = { branch: null, revision: null, repository: '', project: '', codebase: '' };
  const job = { type: 'try.submit', jobId: 'j', who: '', comment: '', builders: ['mine'], properties: {} };
  await author.send({ replyTo: null, command: { ...job, source: { ...source, patch: { blob: patch, level: 1 } } } });
  await it.farm.fact('build.started', { builder: 'mine' });
  t.deepEqual(await readable(me), ['patch', 'artifact']);
  t.deepEqual(await readable(other), []);
  await me.send({ ...greeting, ...about, intent: 'leave' });
  t.deepEqual(await readable(me), []);
});

test.serial('a status client sees no password, hash or secret', async (t) => {
  const { nats, ask } = await logIn(t, 'status');
  const seen = [];
  nats.subscribe('bb.status.>', { callback: (_, message) => void seen.push(message.json()) });
  await nats.flush();
  await it.farm.ask('user', [
    '-u',
    'me',
    '-p',
    CANARY,
    '--op=update',
    '--info=joe',
    '--bb_username=joe',
    `--bb_password=${CANARY}`,
  ]);
  await it.farm.buildbot('reconfig', 'master');
  await nats.flush();
  for (const type of ['user.enrolled', 'config.loaded']) {
    t.true(
      seen.some((fact) => fact.type === type),
      type,
    );
  }

  const asked = [
    ...[
      'master.ping',
      'facts.read',
      'queue.read',
      'slaves.read',
      'usage.read',
      'forms.read',
      'status.read',
      'flaky.read',
      'builders.read',
      'plan.read',
      'view.search',
    ].map((type) => ({ type })),
    ...VIEWS.map(({ name }) => ({ type: 'view.list', view: name })),
  ];
  for (const query of asked) {
    const answer = await ask({ ...FIELDS, builder: 'test', ...query });
    t.is(answer.refused, undefined);
    seen.push(answer);
  }
  const log = (await it.farm.rawLog('test', 1)).toString();
  t.regex(log, /^\*\*\*$/m);
  t.notRegex(JSON.stringify(seen) + log, new RegExp(`${CANARY}|scrypt`));
  t.notRegex(JSON.stringify(await it.farm.journal()), new RegExp(CANARY));
});

const filesUnder = (root: string) =>
  readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => statSync(join(root, name)).isFile());

test.serial('every file is private, but for those known to hold no credential', async (t) => {
  const { farm } = it;
  await farm.run('buildslave', ['create-slave', 'slave', farm.master, 'linux', `${CANARY}-1`]);
  for (const replaced of ['slave/buildbot.tac.new', 'master/master.cfg.sample']) chmodSync(farm.path(replaced), 0o644);
  await farm.run('buildslave', ['create-slave', 'slave', farm.master, 'linux', `${CANARY}-2`]);
  await farm.buildbot('create-master', 'master');
  const project = { repourl: farm.path(CANARY), branch: null, subdirectory: '', command: 'true' };
  await SmallFarm.prepare(farm.path('quick'), project, { usualPort: false });

  const files = ['master', 'slave', 'quick'].flatMap((top) =>
    filesUnder(farm.path(top)).map((name) => join(top, name)),
  );
  for (const expected of ['nats.conf', 'JOURNAL/msgs', 'state.sqlite-wal', 'tac.new', 'outbox', 'quickstart.json']) {
    t.true(
      files.some((name) => name.includes(expected)),
      expected,
    );
  }
  const open = files.filter((name) => (statSync(farm.path(name)).mode & 0o777) !== 0o600);
  const ours = open.filter((name) => !/\/test\/build\//.test(name));
  t.deepEqual(
    ours.filter((name) => !/\.(pid|lock)$|\/info\/|\/\.(checkouts|repositories)\//.test(name)),
    [],
  );
  t.deepEqual(
    ours.filter((name) => readFileSync(farm.path(name)).includes(CANARY)),
    [],
  );
});

test.serial('checkconfig, start and reconfig refuse a well-known password off loopback', async (t) => {
  const { farm, config } = it;
  // Were the password let through, the missing secret would still stop the master before it listens.
  const secrets = [{ name: 'token', file: 'missing' }];
  farm.configure({ ...config, secrets, listen: `0.0.0.0:${farm.address.port}` });
  await farm.buildbot('create-master', farm.own('second'));
  writeFileSync(farm.path('second', 'master.cfg.ts'), readFileSync(farm.path('master', 'master.cfg.ts')));
  for (const args of [
    ['checkconfig', 'master'],
    ['reconfig', 'master'],
    ['start', 'second'],
  ]) {
    const { code, stderr } = await farm.attempt('buildbot', args);
    t.regex(stderr, /status\[0\]: "statusClient" has a well-known password.*allowDefaultPasswords/);
    t.is(code, 1);
  }
});

test.serial('a reload cuts off a login that it removes, or whose password it changes', async (t) => {
  const { farm, config } = it;
  const [removed, changed, kept] = [
    await logIn(t, 'slave', 'other'),
    await logIn(t, 'slave'),
    await logIn(t, 'status'),
  ];
  const guest = await logIn(t, 'web');
  farm.configure({ ...config, slaves: [slave('me', 'another'), slave('linux')], userManager: null });
  await farm.buildbot('reconfig', 'master');
  await Promise.all([removed, changed, guest].map(({ nats }) => nats.closed()));
  for (const name of ['other', 'me']) await t.throwsAsync(logIn(t, 'slave', name), { code: 'AUTHORIZATION_VIOLATION' });
  for (const { ask } of [kept, await logIn(t, 'slave', 'me', 'another')]) {
    t.truthy((await ask({ type: 'master.ping' })).result);
  }
});
