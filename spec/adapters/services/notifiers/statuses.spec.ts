import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { Outage } from '../../../../actors/notices/failures.js';
import { repositoryOn } from '../../../../adapters/services/notifiers/commit-statuses/repository.js';
import { checkConfig } from '../../../../events/config/check.js';
import { withoutPasswords } from '../../../../events/config/logins.js';
import { checkedTarget, reportedBuilds } from '../../../support/notices.js';

const TOKEN = 'the-token';
const [A, B] = ['a', 'b'].map((digit) => digit.repeat(40));
const APIS = { githubStatus: '/api/v3', gitlabStatus: '/api/v4', giteaStatus: '/api/v1' };
const checked = (target) => checkedTarget({ token: TOKEN, ...target });
const configured = (target) => checked(target).right.status[0];

/** A mock forge that gives the `answers` and then 201, and builds to tell it of. */
async function world(t, type = 'githubStatus', keys = {}) {
  const [posts, answers] = [[], []];
  const server = createServer(async (request, response) => {
    posts.push({ path: request.url, headers: request.headers, body: await json(request) });
    const [status, headers, body] = answers.shift() ?? [201];
    response.writeHead(status, headers).end(JSON.stringify(body ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close().closeAllConnections());
  const site = `http://127.0.0.1:${server.address().port}`;
  const target = { type, token: TOKEN, apiUrl: site + APIS[type], ...keys };
  const builds = reportedBuilds(target, { revision: A, repository: `${site}/team/app.git` });
  /** What has been sent since the last call. */
  const told = async () => {
    await builds.flush();
    return posts.splice(0).map(({ path, body }) => `${path.at(-1)} ${body.state} ${body.description}`);
  };
  return { ...builds, site, posts, answers, told };
}

for (const [type, path, headers, label, limit, states] of [
  [
    'githubStatus',
    'repos/team/app',
    { authorization: `Bearer ${TOKEN}` },
    'context',
    140,
    'pending success success success failure error error pending',
  ],
  [
    'giteaStatus',
    'repos/team/app',
    { authorization: `token ${TOKEN}` },
    'context',
    255,
    'pending success success success failure error error pending',
  ],
  [
    'gitlabStatus',
    'projects/team%2Fapp',
    { 'private-token': TOKEN },
    'name',
    255,
    'running success success success failed failed canceled running',
  ],
]) {
  test(`${type} speaks its forge's API`, async (t) => {
    const { start, flush, posts } = await world(t, type);
    for (const result of ['success', 'warnings', 'skipped', 'failure', 'exception', 'cancelled', 'retry']) {
      start().end(result, `\u{1f4a5}\n${'x'.repeat(300)}`);
    }
    await flush();
    t.is(posts.flatMap(({ body }, i) => (i === 0 || i % 2 ? body.state : [])).join(' '), states);
    const body = { [label]: 'buildbot/test', target_url: 'https://ci.example.org/builders/test/builds/1' };
    t.like(posts[1], { path: `${APIS[type]}/${path}/statuses/${A}`, headers, body });
    t.regex(posts[1].body.description, /^#1 success: U\+1F4A5 x+\.\.\.$/);
    t.is(posts[1].body.description.length, limit);
  });
}

test('a repository counts only if it is on the forge', (t) => {
  const github = configured({ type: 'githubStatus', repository: 'our/own' });
  const gitlab = configured({ type: 'gitlabStatus' });
  const below = configured({ type: 'giteaStatus', apiUrl: 'https://example.org:3000/gitea/api/v1/' });
  t.deepEqual([github.apiUrl, gitlab.apiUrl], ['https://api.github.com', 'https://gitlab.com/api/v4']);
  for (const [target, address, path] of [
    [github, '', 'our/own'],
    [github, 'https://ci:pw@GitHub.com/team/app.git/', 'team/app'],
    [github, 'git@github.com:team/.github.git', 'team/.github'],
    [github, 'ssh://git@ssh.github.com:443/team/app', 'team/app'],
    [gitlab, 'gitlab.com:/group/sub/app.git', 'group/sub/app'],
    [below, 'https://example.org:3000/gitea/team/app', 'team/app'],
    [below, 'ssh://git@Example.org:2222/team/app.git', 'team/app'],
    [below, 'https://example.org:3000/team/app', null],
    [below, 'https://example.org/gitea/team/app', null],
    [gitlab, '', null],
    ...[
      ...['https://github.com.example.org/a/b', 'https://github.com@example.org/a/b', 'git@example.org:a/b'],
      ...[
        'https://github.com/a/b/issues',
        'https://github.com/a/b?c',
        'https://github.com/a/b%2Fc',
        'github.com:a/b#c',
      ],
      ...['git@github.com:../user', 'git@github.com:a/...git', 'file://github.com/a/b', 'team/app', '/srv/team/app'],
    ].map((address) => [github, address, null]),
  ]) {
    t.is(repositoryOn(target, address), path, address);
  }
});

test('tries, patches, other builders, other forges and odd revisions set nothing', async (t) => {
  const { start, told, logged } = await world(t, 'githubStatus', { builders: ['test'] });
  start({}, { job: 1 }).end('success');
  start({ patch: { blob: { hash: A, size: 1 }, level: 1 } }).end('success');
  start({}, { builder: 'other' }).end('success');
  start({ revision: `${A}/../../hooks` }).end('failure');
  start({ repository: 'https://ci:pw@example.org/team/app' }).end('success');
  t.deepEqual(await told(), []);
  t.regex(logged.join('\n'), /^no status for test\/5 and its like: it is of a repository that is not at \S+$/);
});

test('a commit that only the checkout knows is marked from then on', async (t) => {
  const { start, told } = await world(t);
  for (const [i, revision] of [null, '', 'v1.0', 'bbbbbbb'].entries()) {
    const build = start({ revision });
    t.deepEqual(await told(), []);
    build.got(B);
    build.end('success');
    t.deepEqual(await told(), [`b pending #${i + 1} running`, `b success #${i + 1} success`]);
  }
});

test('the later build of a commit has the last word, unless it is cancelled', async (t) => {
  const { start, told } = await world(t);
  const slow = start();
  start().end('success');
  slow.end('failure');
  t.deepEqual(await told(), ['a pending #1 running', 'a pending #2 running', 'a success #2 success']);
  const steady = start();
  start().end('cancelled');
  start({ revision: B }).end('failure');
  start({}, { job: 1 }).end('failure');
  steady.end('success');
  t.is((await told()).at(-1), 'a success #3 success');
});

test('the later build has the last word though the clock was set back, but not if it was lost', async (t) => {
  const { start, record, told } = await world(t);
  const slow = start();
  start({}, { at: 1e12 }).end('failure');
  slow.end('success');
  t.is((await told()).at(-1), 'a failure #2 failure');
  const steady = start();
  start().end('retry');
  record({ type: 'request.finished', request: 1004, result: 'cancelled', summary: '' });
  steady.end('success');
  t.is((await told()).at(-1), 'a success #3 success');
});

test('a lost build leaves no commit pending for ever', async (t) => {
  const { start, record, told } = await world(t);
  const lose = (request) => {
    record({ type: 'request.queued', request, buildset: request, priority: 0 });
    start({}, { requests: [request] }).end('retry');
    record({ type: 'request.requeued', request });
  };
  const finish = async (request, result, summary = '') => {
    record({ type: 'request.finished', request, result, summary });
    return (await told()).slice(1);
  };
  lose(1);
  start({}, { requests: [1] }).end('success');
  t.deepEqual(await finish(1, 'success'), [
    'a pending #1 will be retried',
    'a pending #2 running',
    'a success #2 success',
  ]);
  lose(2);
  t.is((await finish(2, 'exception', 'given up')).at(-1), 'a error #3 exception: given up');
  lose(3);
  start({ revision: B }, { requests: [3] }).end('success');
  t.deepEqual((await finish(3, 'success')).slice(-2), [
    'b success #5 success',
    'a error #4 cancelled: #5 took its place',
  ]);
});

test("a rate limit is waited out, by the forge's clock", async (t) => {
  const { start, flush, answers, posts } = await world(t);
  const date = 'Tue, 01 Jan 2030 00:00:00 GMT';
  const reset = Date.parse(date) / 1000 + 600;
  const spent = { date, 'x-ratelimit-remaining': 0, 'x-ratelimit-reset': reset };
  const secondary = [
    403,
    { ...spent, 'x-ratelimit-remaining': 9 },
    { message: 'You have exceeded a secondary rate limit' },
  ];
  start().end('success');
  for (const [answer, seconds] of [
    [secondary, 60],
    [secondary, 120],
    [[403, spent], 600],
    [[403, { 'retry-after': 7 }], 7],
    [[429, { date, 'retry-after': 'Tue, 01 Jan 2030 00:00:30 GMT' }], 30],
    [[429, { date, 'ratelimit-remaining': 0, 'ratelimit-reset': reset }], 600],
    [[503, { 'retry-after': 1e12 }], 3660],
    [[429, { 'retry-after': 'soon' }], 60],
  ]) {
    answers.push(answer);
    t.is((await t.throwsAsync(flush, { instanceOf: Outage })).waitMs, seconds * 1000);
  }
  posts.length = 0;
  answers.push([201, spent]);
  await t.throwsAsync(flush, { instanceOf: Outage, message: /used up; waiting (600|59\d) s/ });
  t.is(posts.length, 1);
});

test('a refusal is logged once, without the token, and a redirect is not followed', async (t) => {
  const { site, start, told, answers, logged } = await world(t);
  const refusal = [403, {}, { message: `${TOKEN}\nmay not` }];
  answers.push(refusal, refusal, [307, { location: `${site}/elsewhere` }]);
  start().end('success');
  start().end('failure');
  t.deepEqual(await told(), [
    'a pending #1 running',
    'a success #1 success',
    'a pending #2 running',
    'a failure #2 failure',
  ]);
  t.is(logged.length, 3);
  t.regex(
    logged[0],
    /^gave up the status of a{12} in team\/app: the forge answered HTTP 403 \(\*\*\* may not\); see that/,
  );
  t.regex(logged[1], /HTTP 307; redirects are not followed/);
  t.is(logged[2], 'team/app takes statuses again');
});

test('a commit is one topic, whatever its builders and branches, and a lost build may leave two', async (t) => {
  const { site, start, record, facts, noticesFor } = await world(t);
  record({ type: 'request.queued', request: 1, buildset: 1, priority: 0 });
  start({}, { requests: [1] }).end('retry');
  record({ type: 'request.requeued', request: 1 });
  start({ revision: B, repository: `${site}/Team/App` }, { requests: [1] }).end('retry');
  record({ type: 'request.finished', request: 1, result: 'cancelled', summary: '' });
  t.deepEqual(
    noticesFor(facts.at(-1)).map(({ topics }) => topics),
    [[`${A} in team/app`], [`${B} in team/app`]],
  );
});

test('the token is in no record and no complaint', (t) => {
  t.is(configured({ type: 'githubStatus', token: `${TOKEN}\r\n` }).token, TOKEN);
  const recorded = withoutPasswords(checked({ type: 'gitlabStatus' }).right);
  t.true(E.isRight(checkConfig(recorded)));
  t.false(JSON.stringify(recorded).includes(TOKEN));
  for (const [keys, fault] of [
    [{ token: `Bearer ${TOKEN}` }, /token: expected an access token/],
    [{ apiUrl: `https://${TOKEN}@example.org/api/v4` }, /apiUrl: it can have no login/],
    [{ apiUrl: 'https://example.org' }, /apiUrl: expected the API's address/],
    [{ repository: '../user' }, /repository: expected its path/],
  ]) {
    const faults = checked({ type: 'gitlabStatus', ...keys }).left.join('\n');
    t.regex(faults, fault);
    t.false(faults.includes(TOKEN));
  }
});
