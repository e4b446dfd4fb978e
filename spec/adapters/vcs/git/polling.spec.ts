import { execFileSync } from 'node:child_process';
import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRepository } from '../../../support/git.js';
import { needs } from '../../../support/needs.js';
import { useHome } from '../drivers/programs.js';
import { polling } from '../polling-fixture.js';

const test = needs('git');

useHome({
  '.gitconfig': `[log]\nshowRoot=false\nshowSignature=true\n[i18n]\nlogOutputEncoding=UTF-16\n[color]\nui=always
[diff]\nrenames=copies\norderFile=/nowhere\n[fetch]\npruneTags=true\n[safe]\nbareRepository=explicit\n`,
});

async function watching(t, settings = {}, { empty = false } = {}) {
  const fixture = await polling(t, 'gitPoller', (root) => {
    const repository = createRepository(join(root, 'origin'));
    const add = (message: string) => repository.commit({ [message]: message }, message);
    return { ...repository, add, repourl: repository.path };
  });
  if (!empty) fixture.add('old');
  fixture.configure(settings);
  t.deepEqual(await fixture.news(), [], 'the first poll only sets the mark');
  return fixture;
}

test('a commit is told in full, under the name of the default branch, and a quiet poll records nothing', async (t) => {
  const { git, commit, path, changes, master } = await watching(t, { project: 'p', category: 'c', codebase: 'b' });
  const names = ['\nbreak', '"quoted" é', '-dash', 'dir/a b'];
  writeFileSync(Buffer.concat([Buffer.from(`${path}/caf`), Buffer.of(0xe9)]), '');
  git('mv', 'old', 'moved');
  git('add', '.');
  const revision = commit(Object.fromEntries(names.map((name) => [name, ''])), 'Sübject\n\nBody');
  const when = Number(git('log', '-1', '--format=%ct')) * 1000;
  git('commit', '--allow-empty', '--allow-empty-message', '--message=');
  git('commit', '--allow-empty', '--message=last');
  const [first, ...rest] = await changes();
  t.like(first, { revision, when, branch: 'main', who: 'Alice <alice@example.org>', comments: 'Sübject\n\nBody' });
  t.like(first, { repository: path, vc: 'git', project: 'p', category: 'c', codebase: 'b' });
  t.deepEqual(first.files, [...names, 'café', 'moved', 'old'].sort());
  t.deepEqual(
    rest.map(({ comments, files }) => [comments, files]),
    [
      ['', []],
      ['last', []],
    ],
  );
  const recorded = master.journal.length;
  await changes();
  t.is(master.journal.length, recorded);
});

test('the first commits of an empty repository are new', async (t) => {
  const { add, changes } = await watching(t, {}, { empty: true });
  add('root');
  t.like(await changes(), [{ branch: 'main', files: ['root'] }]);
});

test('branches come, are merged and go', async (t) => {
  const { git, add, news, changes } = await watching(t, { branches: true });
  add('m1');
  git('switch', '-c', 'feature');
  add('f1');
  add('f2');
  git('switch', 'main');
  git('branch', '__proto__');
  t.deepEqual(await news(), ['main: m1', '__proto__: m1', 'feature: f1', 'feature: f2']);
  git('merge', '--no-ff', '--message=merge', 'feature');
  git('branch', '-D', 'feature');
  t.like(await changes(), [{ comments: 'f1' }, { comments: 'f2' }, { branch: 'main', files: ['f1', 'f2'] }]);
  git('branch', 'feature/again');
  t.deepEqual(await news(), ['feature/again: merge']);
});

test('a branch that the configuration adds starts from where it is, and a new one from where it forked', async (t) => {
  const { git, add, news, configure } = await watching(t, { branches: ['release/*'] });
  add('unwatched');
  git('switch', '-c', 'release/1');
  add('r1');
  t.deepEqual(await news(), ['release/1: r1']);
  add('r2');
  configure({ branches: ['main', 'release/*'] });
  t.deepEqual(await news(), ['release/1: r2']);
  git('switch', 'main');
  add('m1');
  t.deepEqual(await news(), ['main: m1']);
});

test('a force push gives its new commits and a rewind its tip, with or without the mirror', async (t) => {
  const { git, add, news, dropMirror } = await watching(t);
  const rewrite = (...messages: string[]) => (git('reset', '--hard', 'HEAD~'), messages.forEach(add));
  add('a');
  await news();
  rewrite('b', 'c');
  t.deepEqual(await news(), ['main: b', 'main: c']);
  rewrite();
  t.deepEqual(await news(), ['main: b']);
  rewrite('d', 'e');
  dropMirror();
  t.deepEqual(await news(), ['main: d', 'main: e']);
  rewrite('f', 'g');
  dropMirror();
  git('reflog', 'expire', '--expire=now', '--all');
  git('gc', '--prune=now');
  t.deepEqual(await news(), ['main: g'], 'the old head is nowhere to be had');
});

test('a tip whose files would not tell all that differs names none, or the rest', async (t) => {
  const { git, add, told, delivered } = await watching(t, { branches: true });
  const source = add('source');
  t.deepEqual(await told(), ['source [source]']);
  git('reset', '--hard', 'HEAD~');
  const [, tip] = [add('one'), add('two')];
  t.deepEqual(await told(), ['one [one]', 'two []'], 'forced');
  t.deepEqual(delivered[0].move, { from: source, to: tip, at: null, isDefault: true });
  git('reset', '--hard', 'HEAD~');
  add('three');
  git('merge', '--strategy=ours', '--message=merge', tip);
  t.deepEqual(await told(), ['three [three]', 'merge [three,two]'], 'the old tip is the second parent');
  git('reset', '--hard', tip);
  git('branch', 'old', 'HEAD~');
  t.deepEqual(await told(), ['two []', 'one []'], 'rewound, and made at an old commit');
  t.like(delivered[1].move, { from: null, isDefault: false });
});

test('a repository that is empty or lacks a branch for a while gives only what is new', async (t) => {
  const { git, add, told, path, dropMirror } = await watching(t, { branches: true });
  git('switch', '-c', 'side');
  const side = add('s1');
  git('switch', 'main');
  await told();
  renameSync(path, `${path}.away`);
  createRepository(path);
  t.deepEqual(await told(), []);
  dropMirror();
  rmSync(path, { recursive: true });
  renameSync(`${path}.away`, path);
  add('m1');
  t.deepEqual(await told(), ['m1 [m1]']);
  git('branch', '-D', 'side');
  t.deepEqual(await told(), []);
  git('branch', 'side', side);
  t.deepEqual(await told(), []);
  git('branch', '-D', 'side');
  add('m2');
  await told();
  git('switch', '-c', 'side');
  add('s2');
  git('switch', 'main');
  t.deepEqual(await told(), ['s2 []'], 'another branch with the old name has only its own commits');
});

test('commits that an older backup lacks are no news when they are pushed again', async (t) => {
  const { git, add, told } = await watching(t);
  const [first, , third, fourth] = ['a', 'b', 'c', 'd'].map(add);
  await told();
  git('reset', '--hard', first);
  t.deepEqual(await told(), ['a []']);
  git('reset', '--hard', third);
  t.deepEqual(await told(), ['c []']);
  git('reset', '--hard', fourth);
  add('e');
  t.deepEqual(await told(), ['e []']);
  add('f');
  t.deepEqual(await told(), ['f [f]']);
});

test('deleted branches do not pile up in the mark', async (t) => {
  const { git, path, changes, master } = await watching(t, { branches: true });
  const names = Array.from({ length: 40 }, (_, i) => `b${i}`);
  const input = ['last', ...names].map((name) => `create refs/heads/${name} HEAD\n`).join('');
  execFileSync('git', ['update-ref', '--stdin'], { cwd: path, input });
  await changes();
  for (const gone of [names, ['last']]) {
    git('branch', '-D', ...gone);
    await changes();
  }
  t.is(master.all('poller.advanced').at(-1).mark.heads.length, 32);
});

test('a damaged mirror costs no commit', async (t) => {
  const { add, news, mirror } = await watching(t);
  const empty = (path: string) => (rmSync(path), writeFileSync(path, ''));
  const filesIn = (path: string) =>
    readdirSync(path, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const harms = {
    config: () => writeFileSync(join(mirror(), 'config'), '[['),
    lock: () => writeFileSync(join(mirror(), 'refs/heads/main.lock'), ''),
    objects: () => filesIn(join(mirror(), 'objects')).forEach(({ parentPath, name }) => empty(join(parentPath, name))),
    file: () => (rmSync(mirror(), { recursive: true }), writeFileSync(mirror(), '')),
  };
  for (const [name, harm] of Object.entries(harms)) {
    harm();
    add(`${name} 1`);
    add(`${name} 2`);
    t.deepEqual(await news(), [`main: ${name} 1`, `main: ${name} 2`]);
  }
});

test('a backlog of merges comes in batches, each commit once and after its parents, though the master dies', async (t) => {
  const { git, path, changes, delivered, dropMirror } = await watching(t);
  const base = git('rev-parse', 'HEAD');
  const stream = Array.from({ length: 250 }, (_, i) => {
    const parents = `from ${i < 3 ? base : `:${i - 2}`}\n${i > 0 && (i % 7 === 0 || i > 246) ? `merge :${i}\n` : ''}`;
    return `commit refs/heads/main\nmark :${i + 1}\ncommitter A <a@example.org> ${9000 - i} +0000\ndata 0\n${parents}\n`;
  });
  execFileSync('git', ['fast-import', '--quiet'], { cwd: path, input: stream.join('') });
  const first = await changes(1);
  t.is(first.length, 100);
  const move = { from: base, to: git('rev-parse', 'main'), at: null, isDefault: true };
  t.deepEqual(delivered[0].move, move);
  dropMirror();
  const told = [...first, ...(await changes())].map(({ revision }) => revision);
  const lineages = git('rev-list', '--parents', `${base}..main`)
    .split('\n')
    .map((line) => line.split(' '));
  t.is(told.length, 250);
  t.like(delivered.at(-1), { revision: move.to, move });
  t.deepEqual(told.toSorted(), lineages.map(([commit]) => commit).sort());
  t.true(
    lineages.every(([commit, ...parents]) => parents.every((parent) => told.indexOf(parent) < told.indexOf(commit))),
  );
});

test('a commit that comes by hook and by poller is one change, in either order', async (t) => {
  const { add, news, master } = await watching(t);
  await master.change({ revision: add('hook first') });
  const revision = add('poller first');
  t.deepEqual(await news(), ['main: poller first']);
  await master.change({ revision });
  t.deepEqual(
    master.all('change.added').map(({ origin }) => origin),
    ['hook', 'poller'],
  );
});
