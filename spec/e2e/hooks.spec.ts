import { mkdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { CLONE_URL, commit, gitea, github, gitlab, hash } from '../adapters/services/forge-hooks/payloads.js';
import { page } from '../support/docs.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { builtFile } from '../support/sandbox.js';
import { shared } from '../support/shared.js';

const SECRET = 'known-to-the-forge';
const FORGES = { github, gitlab, gitea };

const site = shared(async (t) => {
  const web = formatAddress(await freeLoopbackAddress());
  const farm = await TestFarm.launch(t, (farm) => {
    writeFileSync(farm.path('master', 'key'), 'sesame');
    return {
      changeSources: [
        { type: 'sendchange', user: 'hook', password: 'hookpw' },
        ...Object.keys(FORGES).map((name) => ({ type: `${name}Hook`, secret: SECRET, allowForks: true })),
      ],
      schedulers: [
        { type: 'anyBranch', name: 'pulls', changeFilter: { branch: { regex: 'refs/pull/' } }, builders: ['test'] },
      ],
      secrets: [{ name: 'key', file: 'key', allowInTry: true }],
      status: [{ type: 'listener' }, { type: 'web', listen: web, requireLogin: true }],
      debugPassword: 'debugpw',
      ...building(
        { type: 'git', repourl: farm.path('base') },
        shell('cat file left-behind; touch left-behind', { name: 'show' }),
        shell('test "$KEY" = sesame', { env: { KEY: { secret: 'key' } } }),
      ),
    };
  });
  return { farm, web };
});

/** As through a proxy, which passes on a name that the master does not know. */
const send = (name, { headers, body }, method = 'POST') =>
  new Promise((resolve, reject) => {
    const options = { method, agent: false, headers: { ...headers, host: 'hooks.example.org' } };
    request(`http://${site.web}/hooks/${name}`, options, async (answer) =>
      resolve({ status: answer.statusCode, ...JSON.parse(await text(answer)) }),
    )
      .on('error', reject)
      .end(body);
  });

const deliver = (name, payload, options = {}) => send(name, FORGES[name].request(payload, SECRET, options));
const changes = async () => (await site.farm.journal()).filter(({ type }) => type === 'change.added');

test.serial('what cannot be taken is refused with its reason, and a ping is answered', async (t) => {
  const push = github.push('refs/heads/main', hash(1), []);
  const signed = github.request(push, SECRET);
  t.like(await send('github', { ...signed, body: `${signed.body} ` }), { status: 401 });
  t.like(await send('gitlab', signed), { status: 401 });
  t.like(await send('other', signed), { status: 404 });
  t.like(await send('gitea', {}, 'GET'), { status: 405 });
  t.like(await send('github', { headers: { ...signed.headers, 'content-length': 2 ** 25 + 1 } }), { status: 413 });
  t.like(await deliver('github', { ...push, after: null }), { status: 400 });
  t.like(await deliver('github', github.other), { status: 200, ignored: 'it is neither a push nor a pull request' });
  t.deepEqual(await changes(), []);
});

needs('git').serial("a fork's pull request is built without secrets, also again, and leaves nothing", async (t) => {
  const { farm } = site;
  const base = createRepository(farm.path('base'));
  base.commit({ file: 'main' });
  const heads = [1, 2].map((number) => {
    base.git('checkout', '--detach', 'main');
    const head = base.commit({ file: `pull ${number}\n` });
    base.git('update-ref', `refs/pull/${number}/head`, head);
    base.git('checkout', 'main');
    return head;
  });
  const shown = async (number) => `${await farm.rawLog('test', number, '--step', 'show')}`;

  await deliver('github', github.pull(heads[0], { number: 1, fork: true }));
  t.not((await farm.finished(1)).result, 'success');
  t.regex(await shown(1), /^pull 1$/m);
  await farm.ask('rebuild', ['--passwd', 'debugpw', 'test', '1']);
  await farm.finished(2);
  for (const number of [1, 2]) {
    t.regex((await farm.fact('step.finished', { number, step: 2 })).summary, /not given the secret "key"/);
    t.like(await farm.fact('build.started', { number }), {
      source: { repository: CLONE_URL, revision: heads[0], untrusted: true },
      properties: { untrusted: true, pull_request: 1 },
    });
  }

  await deliver('gitea', gitea.pull(heads[1], { number: 2 }));
  t.like(await farm.finished(3), { result: 'success' });
  t.regex(await shown(3), /^cat: .*left-behind/m);
});

needs('git', 'bash').serial("the manual's post-receive hook announces a real push", async (t) => {
  const { farm } = site;
  const { git, commit, path } = createRepository(farm.path('work'));
  git('init', '--bare', farm.path('shared.git'));
  mkdirSync(farm.path('bin'));
  const program = `#!/bin/sh\nexec '${process.execPath}' '${builtFile('buildbot.cjs')}' "$@"\n`;
  writeFileSync(farm.path('bin', 'buildbot'), program, { mode: 0o755 });
  const script = /^```bash\n([^]*?)^```/m.exec(page('change-sources.md'))[1].replace('ci:9989', farm.master);
  const install = (text) => writeFileSync(farm.path('shared.git', 'hooks', 'post-receive'), text, { mode: 0o755 });
  const env = { PATH: `${farm.path('bin')}:${process.env.PATH}`, GIT_CONFIG_GLOBAL: '/dev/null' };
  const push = (...refs) => farm.launch(['git', 'push', '-q', '../shared.git', ...refs], { cwd: path, env }).ended;
  const pushQuietly = async (...refs) => t.like(await push(...refs), { code: 0, output: '' });
  const before = (await changes()).length;
  install(script);

  const odd = ['$(date) *', '--who', '-x', 'a "b"\\', 'line\nbreak', 'ü/ é '];
  const first = commit({ a: '' }, '--First\n\nBody');
  const second = commit(Object.fromEntries(odd.map((name) => [name, ''])));
  await push('main');
  git('checkout', '-b', 'topic/x');
  const third = commit({ b: '' });
  git('tag', 'v1');
  await pushQuietly('topic/x', 'v1');
  git('checkout', 'main');
  git('merge', '--no-ff', '--no-edit', 'topic/x');
  const merge = git('rev-parse', 'HEAD');
  await pushQuietly('main', ':topic/x', `${first}:refs/heads/old`);

  git('reset', '--hard', second);
  const forced = commit({ d: '' });
  await pushQuietly('+main');

  const found = (await changes()).slice(before);
  t.like(found[0], { who: 'Alice <alice@example.org>', vc: 'git' });
  t.is(found[0].comments.trim(), '--First\n\nBody');
  t.deepEqual(
    found.map(({ branch, revision, files }) => [branch, revision, files]),
    [
      ['main', first, ['a']],
      ['main', second, odd],
      ['topic/x', third, ['b']],
      ['main', third, ['b']],
      ['main', merge, ['b']],
      ['old', first, []],
      ['main', forced, []],
    ],
  );

  install(script.replace('hookpw', 'wrong'));
  const lost = commit({ c: '' });
  t.regex((await push('main')).stderr, new RegExp(`change not sent[^]*was not told of ${lost} on main`));
});

test.serial('what was answered outlives a kill, a redelivery adds nothing, and no fact has the secret', async (t) => {
  const { farm } = site;
  const before = (await changes()).length;
  const deliverAll = () =>
    Promise.all(
      Object.keys(FORGES).map((name, i) =>
        deliver(name, FORGES[name].push('refs/heads/main', hash(i), [commit(hash(i))]), { form: true }),
      ),
    );
  const big = { ...github.push('refs/heads/big', hash(9), []), padding: 'x'.repeat(25_000_000) };
  t.deepEqual(await deliver('github', big), { status: 200, commits: 1 });
  t.deepEqual(await deliverAll(), Array(3).fill({ status: 200, commits: 1 }));
  await farm.kill('master');
  await farm.buildbot('start', 'master');
  t.deepEqual(await deliverAll(), Array(3).fill({ status: 200, ignored: 'it was delivered before' }));
  const journal = await farm.journal();
  t.is(journal.filter(({ type }) => type === 'change.added').length, before + 4);
  t.false(JSON.stringify(journal).includes(SECRET));
});
