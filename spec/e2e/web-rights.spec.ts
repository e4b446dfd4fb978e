// Roles, sessions and tokens, on a real master.
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { page } from '../support/docs.js';
import { shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { shared } from '../support/shared.js';
import { assertRefused } from './refusal.js';

const ROLES = ['read', 'build', 'administer'];

const it = shared(async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  const builder = (name: string, more = {}) => ({
    name,
    slaves: ['linux'],
    steps: [shell(`echo output of ${name}`)],
    ...more,
  });
  const farm = await TestFarm.launch(t, {
    builders: [builder('test'), builder('manual', { tags: ['docs'] })],
    debugPassword: 'pw',
    userManager: { user: 'admin', password: 'pw' },
    roles: [
      ...ROLES.map((role) => ({ role, users: [role] })),
      { role: 'administer', users: ['writer'], tags: ['docs'] },
    ],
    status: [{ type: 'listener' }, { type: 'web', listen, requireLogin: true }],
  });
  const user = (...args) => farm.ask('user', ['-u', 'admin', '-p', 'pw', ...args]);
  for (const name of [...ROLES, 'writer', 'unnamed']) {
    await user('--op=add', `--info=identifier=${name}`, `--bb_username=${name}`, '--bb_password=right');
  }
  await farm.sendchange('--comments', 'A private matter');
  await farm.ask('force', ['-p', 'pw', 'manual']);
  await Promise.all([farm.finished(), farm.finished(1, 'manual')]);
  return { farm, user, site: `http://${listen}` };
});

const as = (name: string) => ({ authorization: `Basic ${btoa(`${name}:right`)}` });
const bearing = ({ secret }) => ({ authorization: `Bearer ${secret}` });

async function call(headers: object, path: string, body?: object) {
  const request = {
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  };
  const response = await fetch(it.site + (/^\/(metrics|badges)/.test(path) ? path : `/api/v1${path}`), request);
  const text = await response.text();
  const json = response.headers.get('content-type').includes('json') ? JSON.parse(text) : null;
  return { status: response.status, text, json, cookie: response.headers.getSetCookie()[0]?.split(';')[0] };
}

test.serial('each web role may do what the manual says, and no more', async (t) => {
  const rows = [...page('security.md').matchAll(/^\| (GET|POST) \| (.*?) \|(.*)\|$/gm)];
  t.true(rows.length >= 4);
  for (const [, method, paths, cells] of rows) {
    for (const [i, headers] of [{}, ...ROLES.map(as)].entries()) {
      for (const [, path] of paths.matchAll(/`(.*?)`/g)) {
        const own = path.replace('BUILDER', 'test').replace('SLAVE', 'linux').replace(/\bN\b/, '1');
        const { status } = await call(headers, own, method === 'POST' ? { label: 'x' } : undefined);
        const isAllowed = cells.split('|')[i].trim() === 'yes';
        t.true(isAllowed ? [200, 400].includes(status) : status === (i === 0 ? 401 : 403), `${i} ${own}: ${status}`);
      }
    }
  }
});

test.serial(
  'a user whom no role names keeps the right to build, through NATS too, and each action says who took it',
  async (t) => {
    const { farm } = it;
    const steer = (name: string, ...args: string[]) =>
      farm.attempt('buildbot', [...args, '-m', farm.master, '-u', name, '-p', 'right']);
    t.is((await steer('unnamed', 'force', 'test')).code, 0);
    t.like(await farm.fact('input.accepted', { sender: 'web.unnamed' }), { input: 'build.force' });
    assertRefused(t, await steer('unnamed', 'pause', 'test'), /unnamed lacks the role administer on test/);
    assertRefused(t, await steer('read', 'force', 'test'), /read lacks the role build on test/);
    t.regex(
      (await steer('writer', 'pause', 'manual', '--reason', 'moving')).stdout,
      /builder manual is paused by writer: moving/,
    );
    t.regex((await steer('writer', 'resume', '--builder', 'manual')).stdout, /builder manual is back in service/);
    assertRefused(t, await steer('writer', 'pause', 'linux'), /lacks the role administer on test/);
  },
);

test.serial('a role that is limited to a tag shows nothing of other builders', async (t) => {
  const writer = as('writer');
  t.is((await call(writer, '/builders/manual/builds/1/steps/0/logs/stdio')).text, 'output of manual\n');
  t.like((await call(writer, '/builds')).json.rows, [{ builder: 'manual' }]);
  for (const path of [
    '/builders',
    '/builds',
    '/builds?builder=test',
    '/builds?search=private',
    '/changes',
    '/status',
    '/outline',
    '/slaves',
  ]) {
    const { status, text } = await call(writer, path);
    t.is(status, 200, path);
    t.notRegex(text, /"test"|private/, path);
  }
  const build = '/builders/test/builds/1';
  for (const path of [
    build,
    `${build}/why`,
    `${build}/steps/0/logs/stdio`,
    '/builders/test/tests',
    '/changes/1',
    '/badges/test.svg',
    '/metrics',
  ]) {
    t.is((await call(writer, path)).status, 403, path);
  }
  let events = '';
  for await (const chunk of (await fetch(`${it.site}/api/v1/events?after=0`, { headers: writer })).body) {
    events += Buffer.from(chunk).toString();
    if (events.includes('"build.finished"')) break;
  }
  t.notRegex(events, /"test"|private/);
});

test.serial('sessions and tokens outlast a crash, and end when they are revoked', async (t) => {
  const { farm } = it;
  const userOf = async (headers: object) => (await call(headers, '/site')).json.user;
  const logIn = async () => ({ cookie: (await call({}, '/login', { username: 'build', password: 'right' })).cookie });
  const [session, other] = [await logIn(), await logIn()];
  const [token, reading] = [
    (await call(session, '/tokens', { label: 'deploy' })).json,
    (await call(session, '/tokens', { label: 'board', role: 'read' })).json,
  ];
  await call(other, '/logout', {});
  await farm.kill('master');
  await farm.buildbot('start', 'master');

  t.deepEqual([await userOf(session), await userOf(other), await userOf(bearing(token))], ['build', null, 'build']);
  t.is((await call(bearing(token), '/builders/test/force', {})).status, 200);
  t.is((await farm.ask('force', ['-u', 'build', '-p', token.secret, 'test'])).code, 0);
  t.regex((await call(bearing(reading), '/builders/test/force', {})).json.error, /limited to the role read/);
  t.is((await call(bearing(token), '/tokens', { label: 'more' })).status, 403);
  t.is(await userOf({ cookie: session.cookie.replace(/=.*/, `=${token.secret}`) }), null);
  t.false(JSON.stringify(await farm.journal()).includes(token.secret));
  t.deepEqual(
    Object.keys(await farm.fact('login.opened')).filter((key) => ['digest', 'groups'].includes(key)),
    [],
  );

  t.is((await call(as('read'), `/tokens/${token.token}/revoke`, {})).status, 404);
  t.is((await call(as('administer'), `/tokens/${token.token}/revoke`, {})).status, 200);
  t.regex((await call(bearing(token), '/builds')).json.error, /expired or was revoked/);

  await it.user('--op=update', '--info=build', '--bb_username=build', '--bb_password=new');
  t.deepEqual([await userOf(session), await userOf(bearing(reading))], [null, 'build']);
  t.is((await call(as('build'), '/builds')).status, 401);
  await it.user('--op=remove', '--ids=build');
  t.is((await call(bearing(reading), '/builds')).status, 401);
});
