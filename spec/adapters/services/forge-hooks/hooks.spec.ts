import test from 'ava';
import { Deliveries } from '../../../../actors/master/deliveries.js';
import { findArtifacts } from '../../../../adapters/master/queries/artifact-search.js';
import { deliveryOf, doubtAbout, postOf } from '../../../../adapters/services/forge-hooks/delivery.js';
import { checkConfig } from '../../../../events/config/check.js';
import { builder, given, onMain } from '../../../support/simulated-master.js';
import { CLONE_URL, commit, gitea, github, gitlab, hash, ZEROS } from './payloads.js';

const FORGES = { github, gitlab, gitea };
const MAIN = 'refs/heads/main';
const commits = (count) => Array.from({ length: count }, (_, i) => commit(hash(i + 1)));

const hookOf = (name, more = {}) => ({
  ...{ type: `${name}Hook`, name, secret: 'right', allowForks: false, project: '', codebase: '', category: null },
  ...more,
});

function post(name, payload, secret = 'right', options = {}) {
  const { headers, body } = FORGES[name].request(payload, secret, options);
  return postOf(headers, Buffer.from(body));
}

const read = (name, payload, more = {}) => deliveryOf(hookOf(name, more), post(name, payload), 5);

for (const [name, forge] of Object.entries(FORGES)) {
  const changes = (payload, more = {}) => read(name, payload, more).changes;

  test(`${name}: a push gives its commits, oldest first`, (t) => {
    const same = { branch: 'main', repository: CLONE_URL, who: 'Zoë <zoe@example.org>', files: ['a b', 'c', 'd'] };
    const more = { project: 'p', comments: 'Fix naïve 100% + more', when: Date.UTC(2024, 4, 1, 10), vc: 'git' };
    const found = changes(forge.push(MAIN, hash(3), commits(3)), { project: 'p' });
    t.is(found.length, 3);
    t.like(
      found,
      [1, 2, 3].map((n) => ({ ...same, ...more, revision: hash(n) })),
    );
  });

  test(`${name}: the tip of a push that is not listed whole names no files`, (t) => {
    t.like(changes(forge.push(MAIN, hash(2048), commits(2048))).at(-1), { revision: hash(2048), files: [] });
    t.like(changes(forge.push(MAIN, hash(1), [])), [{ revision: hash(1), files: [], who: 'pat', when: 5 }]);
  });

  test(`${name}: each change says how its ref moved`, (t) => {
    const moves = (payload) => changes(payload).map(({ move }) => move);
    const move = { from: hash(9), to: hash(2), at: null, isDefault: true };
    t.deepEqual(moves({ ...forge.push(MAIN, hash(2), commits(2)), before: hash(9) }), [move, move]);
    const created = { ...move, from: null, isDefault: false };
    t.deepEqual(moves({ ...forge.push('refs/heads/new', hash(2), []), before: ZEROS }), [created]);
    t.deepEqual(moves({ ...forge.tag('refs/tags/v1', hash(2)), before: ZEROS }), [created]);
    t.deepEqual(moves(forge.pull(hash(2))), [{ ...created, at: Date.UTC(2024, 4, 2, 10) }]);
  });

  test(`${name}: an annotated tag gives its commit, and no branch can pass for a tag`, (t) => {
    t.like(changes(forge.tag('refs/tags/v1', hash(1))), [{ branch: 'refs/tags/v1', revision: hash(1), files: [] }]);
    t.is(changes(forge.push('refs/heads/refs/tags/v1', hash(1), []))[0].branch, 'refs/heads/refs/tags/v1');
  });

  test(`${name}: a pull request gives its head, and a fork's only if allowed`, (t) => {
    const properties = { pull_request: 7, source_branch: 'topic', target_branch: 'main' };
    const expected = { branch: forge.pullRef(7), revision: hash(1), repository: CLONE_URL, properties };
    for (const action of ['open', 'push']) {
      t.like(changes(forge.pull(hash(1), { action }), { allowForks: true }), [{ ...expected, untrusted: undefined }]);
    }
    t.regex(read(name, forge.pull(hash(1), { fork: true })).why, /allowForks/);
    t.like(changes(forge.pull(hash(1), { fork: true }), { allowForks: true }), [{ ...expected, untrusted: true }]);
  });

  test(`${name}: what has nothing to build is ignored, and a revision must be a hash`, (t) => {
    const pulls = ['edit', 'close'].map((action) => forge.pull(hash(1), { action }));
    const pushes = [MAIN, 'refs/tags/v1'].map((ref) => forge.push(ref, ZEROS, []));
    for (const payload of [forge.other, ...pulls, ...pushes, forge.push('refs/notes/commits', hash(1), [])]) {
      t.is(read(name, payload).kind, 'ignored');
    }
    t.throws(() => read(name, forge.pull('main')), { message: /expected a commit's hash/ });
  });

  test(`${name}: only the secret proves a post`, (t) => {
    const payload = forge.push(MAIN, hash(1), commits(1));
    for (const form of [false, true]) {
      t.is(doubtAbout(hookOf(name), post(name, payload, 'right', { form })), null);
      t.regex(doubtAbout(hookOf(name), post(name, payload, 'righ', { form })), /is wrong/);
    }
    t.regex(doubtAbout(hookOf(name), postOf({}, Buffer.from('{}'))), /needs X-/);
  });
}

test("a pull request's old head and a push's time are taken where the forge tells them", (t) => {
  const moveOf = (name, payload) => read(name, payload).changes[0].move;
  t.is(moveOf('github', { ...github.pull(hash(2), { action: 'push' }), before: hash(1) }).from, hash(1));
  t.is(moveOf('gitlab', gitlab.pull(hash(2), { action: 'push' })).from, hash(998));
  const push = github.push(MAIN, hash(1), []);
  t.is(moveOf('github', { ...push, repository: { ...push.repository, pushed_at: 1_700_000_000 } }).at, 1.7e12);
});

test('the tip of a push that GitHub calls forced names no files', (t) => {
  const files = (forced) =>
    read('github', { ...github.push(MAIN, hash(2), commits(2)), forced }).changes.map(({ files }) => files.length);
  t.deepEqual(files(false), [3, 3]);
  t.deepEqual(files(true), [3, 0]);
});

test('a deleted fork and an AGit pull request count as forks', (t) => {
  t.regex(read('github', github.pull(hash(1), { head: { repo: null } })).why, /fork/);
  t.regex(read('gitea', gitea.pull(hash(1), { head: { ref: 'refs/pull/7/head', label: '' } })).why, /fork/);
});

test('GitLab tells the same push made again from a redelivery', (t) => {
  const digest = (key) =>
    deliveryOf(hookOf('gitlab'), post('gitlab', gitlab.push(MAIN, hash(1), []), 'right', { key }), 0).digest;
  t.is(digest('a'), digest('a'));
  t.not(digest('a'), digest('b'));
});

test('only so many deliveries are remembered', (t) => {
  const deliveries = new Deliveries();
  for (let i = 0; i <= 10_000; i++) deliveries.note(`${i}`);
  t.deepEqual([deliveries.has('0'), deliveries.has('1'), deliveries.all().length], [false, true, 10_000]);
});

test('a hook needs a web status and a name of its own', (t) => {
  const hook = { type: 'giteaHook', secret: 's' };
  t.regex(checkConfig({ changeSources: [hook] }).left[0], /^changeSources\[0\]: .*add \{ type: "web" \}/);
  t.deepEqual(checkConfig({ changeSources: [hook, hook], status: [{ type: 'web' }] }).left, [
    'changeSources[1].name: the name "gitea" is taken by changeSources[0].name',
  ]);
});

test('a commit that a poller sees too is one change, in either order and with a redelivery', async (t) => {
  const master = await given();
  const [first, second] = [1, 2].map((n) => read('gitea', gitea.push(MAIN, hash(n), [commit(hash(n))])));
  await master.submit(first);
  const changes = [...first.changes, ...second.changes];
  await master.submit({ type: 'poll.deliver', poller: 'p', since: null, mark: {}, changes });
  await master.submit(second);
  await master.restart();
  for (const again of [first, second]) t.deepEqual((await master.submit(again)).facts, []);
  t.deepEqual(
    master.all('change.added').map(({ revision }) => revision),
    [hash(1), hash(2)],
  );
});

const PULL = 'refs/pull/7/head';
const pullFrom = (fork, n = 1) => read('github', github.pull(hash(n), { fork }), { allowForks: true });
const telling = { type: 'shell', command: 'true', env: { KEY: { secret: 'key' } } };

for (const fork of [false, true]) {
  test(`all that follows from a pull request ${fork ? 'from a fork gets no secret' : 'gets its secrets'}`, async (t) => {
    const trigger = { type: 'trigger', schedulerNames: ['child'], alwaysUseLatest: true };
    const master = await given(
      {
        secrets: [{ name: 'key', env: 'KEY', allowInTry: true }],
        schedulers: [
          onMain({ branch: PULL, treeStableTimer: 1 }),
          { type: 'triggerable', name: 'child', builders: ['child'] },
          { type: 'dependent', name: 'after', upstream: 'child', builders: ['after'] },
        ],
        builders: [
          builder('test', { steps: [trigger, telling] }),
          ...['child', 'after'].map((name) => builder(name, { steps: [telling] })),
        ],
      },
      ['a'],
    );
    const last = () => master.all('build.started').at(-1);
    await master.submit(pullFrom(fork));
    await master.restart();
    await master.greet('a');
    await master.wait(1);
    await master.finish(last(), 'retry');
    const parent = last();
    await master.report(parent, { type: 'step.started', planned: 0 });
    await master.finish(last());
    await master.report(parent, { type: 'step.finished' }, { type: 'build.finished' });
    await master.finish(last());
    const plans = new Map(master.orders.flatMap(({ plan }) => (plan ? [[plan.build, plan]] : [])));
    t.deepEqual(
      [...plans.values()].map(({ builder, secrets }) => [builder, secrets]),
      ['test', 'test', 'child', 'after'].map((name) => [name, fork ? [] : ['key']]),
    );
  });
}

test("a fork's request is merged with no trusted one, even on the same ref", async (t) => {
  const master = await given({ mergeRequests: true, schedulers: [onMain({ branch: PULL })] });
  for (const [i, fork] of [true, true, false].entries()) await master.submit(pullFrom(fork, i + 1));
  const [forked] = (await master.greet('a')).started;
  t.deepEqual([forked.changes, forked.source.untrusted], [[1, 2], true]);
  const [trusted] = (await master.finish(forked)).started;
  t.deepEqual([trusted.changes, trusted.source.untrusted], [[3], undefined]);
});

test("a fork's artifacts reach only a fork's build", (t) => {
  const row = (builder, untrusted, result) => ({
    ...{ builder, number: 1, slave: 'linux', result, branch: PULL, job: null, parent: null },
    ...{ properties: {}, steps: [], removed: {}, source: { revision: hash(1), patch: null, untrusted } },
  });
  const find = (untrusted, latest) =>
    findArtifacts(
      { get: () => row('use', untrusted, null), all: () => [row('make', true, 'success')] },
      { for: { builder: 'use', number: 1 }, builder: 'make', latest, revision: null },
      'linux',
    );
  for (const latest of [false, true]) {
    t.like(find(true, latest), { builder: 'make' });
    t.throws(() => find(undefined, latest), { message: /no passed build/ });
  }
});
