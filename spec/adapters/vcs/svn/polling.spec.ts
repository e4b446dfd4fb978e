import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { branchUrl } from '../../../../adapters/vcs/checkout/branch-url.js';
import { needs } from '../../../support/needs.js';
import { programIn } from '../drivers/programs.js';
import { polling } from '../polling-fixture.js';

const test = needs('svn', 'svnadmin', 'svnmucc');

async function watching(t, path: string | null, settings = {}) {
  const fixture = await polling(t, 'svnPoller', (root) => {
    const store = join(root, 'repository');
    const project = `file://${store}/my%20project`;
    const run = programIn(root, root, ['env']);
    const commit = (message: string, ...actions: string[]) =>
      run('svnmucc', '--username=zoë', '-U', project, '-m', message, '--', ...actions);
    run('svnadmin', 'create', store);
    run('svn', 'mkdir', '--parents', '-m', 'Lay out', `${project}/trunk/lib`, `${project}/branches`, `${project}/tags`);
    const dump = (range: string) => execFileSync('svnadmin', ['dump', '-q', '--incremental', `-r${range}`, store]);
    const load = (input: Buffer) => execFileSync('svnadmin', ['load', '-q', '--no-flush-to-disk', store], { input });
    const wipe = () => (rmSync(store, { recursive: true }), run('svnadmin', 'create', store));
    return { repourl: path === null ? `file://${store}` : project + path, store, commit, run, dump, load, wipe };
  });
  fixture.configure(settings);
  t.deepEqual(await fixture.news(), [], 'the first poll only sets the mark');
  return fixture;
}

const put = (...paths: string[]) => paths.flatMap((path) => ['put', '/dev/null', path]);

test('without branches, repourl is the one tree', async (t) => {
  const { commit, changes, repourl, master } = await watching(t, '/trunk');
  commit('<é> &amp; 007\n\nbody', ...put('trunk/a & b', 'trunk/lib/é', 'tags/other'));
  const [change, ...more] = await changes();
  t.like(change, { revision: '2', branch: null, who: 'zoë', comments: '<é> &amp; 007\n\nbody', repository: repourl });
  t.deepEqual([change.files, more], [['a & b', 'lib/é'], []]);
  t.true(Math.abs(change.when - Date.now()) < 60_000);
  t.false((await master.change({ revision: '2', branch: null })).types.includes('change.added'));
  commit('elsewhere', ...put('tags/more'));
  await changes();
  t.is(master.all('poller.advanced').length, 2);
});

test('a revision gives a change for each branch that it touches, and none for one that it removes', async (t) => {
  const { commit, changes } = await watching(t, '', { branches: true });
  commit('branch', 'cp', '1', 'trunk', 'branches/one');
  commit('both', ...put('trunk/a', 'branches/one/b', 'branches/README'));
  commit('tag', 'cp', '1', 'trunk', 'tags/v1');
  commit('remove', 'rm', 'branches/one');
  const found = (await changes()).map(({ revision, branch, files }) => `${revision} ${branch} ${files}`);
  t.deepEqual(found.sort(), ['2 branches/one ', '3 branches/one b', '3 trunk a']);
});

test('with %%BRANCH%%, the branch and the files are where the checkout step finds them', async (t) => {
  const { commit, changes, repourl, run } = await watching(t, '/%%BRANCH%%/lib', { branches: ['branches/*'] });
  commit('branch', 'cp', '1', 'trunk', 'branches/a b');
  commit('outside', ...put('branches/a b/other'));
  commit('inside', ...put('branches/a b/lib/file'));
  const found = await changes();
  t.deepEqual(
    found.map(({ comments }) => comments),
    ['branch', 'inside'],
  );
  const { branch, revision, files } = found[1];
  t.is(run('svn', 'list', `${branchUrl(repourl, branch)}@${revision}`), `${files}\n`);
});

test('each branch has its own move', async (t) => {
  const { commit, changes, delivered } = await watching(t, '', { branches: true });
  commit('branch', 'cp', '1', 'trunk', 'branches/one');
  commit('a', ...put('trunk/a'));
  await changes();
  for (const path of ['trunk/b', 'trunk/c', 'branches/one/d']) commit(path, ...put(path));
  await changes();
  t.deepEqual(
    delivered.map(({ branch, move }) => `${branch} ${move.from}-${move.to}`),
    ['trunk 3-5', 'trunk 3-5', 'branches/one 2-6'],
  );
});

test('a revision that copies or deletes a directory names no files, since svn leaves out those in it', async (t) => {
  const { commit, told } = await watching(t, '/trunk');
  commit('add', 'mkdir', 'trunk/new', ...put('trunk/lib/a.c'));
  commit('copy', 'cp', '2', 'trunk/lib', 'trunk/copy', ...put('trunk/README'));
  commit('delete', 'rm', 'trunk/lib');
  commit('rename', 'mv', 'trunk/README', 'trunk/NOTES');
  t.deepEqual(await told(), ['add [lib/a.c,new]', 'copy []', 'delete []', 'rename [NOTES,README]']);
});

test('a repository that is emptied and loaded again gives at most its tip at each poll', async (t) => {
  const { commit, told, dump, load, wipe } = await watching(t, null);
  for (const name of 'abcd') commit(name, ...put(name));
  await told();
  const [early, late] = [dump('0:2'), dump('3:5')];
  wipe();
  t.deepEqual(await told(), []);
  [early, late].forEach(load);
  commit('e', ...put('e'));
  t.deepEqual(await told(), ['e [my project/e]']);
  wipe();
  load(early);
  t.deepEqual(await told(), ['a []']);
  load(late);
  t.deepEqual(await told(), ['d []']);
  commit('f', ...put('f'));
  t.deepEqual(await told(), ['f [my project/f]']);
});

test('after an older backup, each branch gives its tip, though the numbers have caught up', async (t) => {
  const { commit, told, delivered, dump, load, wipe } = await watching(t, '', { branches: true });
  commit('branch', 'cp', '1', 'trunk', 'branches/kept');
  commit('lost', ...put('branches/kept/a'));
  commit('lost too', 'cp', '1', 'trunk', 'branches/lost');
  await told();
  const backup = dump('0:2');
  wipe();
  load(backup);
  for (const name of 'xy') commit(name, ...put(`trunk/${name}`));
  t.deepEqual(await told(), ['branch []', 'y []']);
  t.like(delivered[0], { branch: 'branches/kept', move: { from: '3', to: '2' } });
  t.deepEqual(await told(), []);
});

test('a mark with only a number is read on from there', async (t) => {
  const { commit, told, delivered, master, setMark } = await watching(t, '/trunk');
  await setMark({ uuid: master.all('poller.advanced')[0].mark.uuid, revision: 1 });
  t.deepEqual(await told(), []);
  commit('a', ...put('trunk/a'));
  t.deepEqual(await told(), ['a [a]']);
  t.deepEqual(delivered[0].move, { from: '1', to: '2', at: null });
});

test('a backlog comes in batches, each revision once, though the master dies', async (t) => {
  const { store, changes, delivered } = await watching(t, '/trunk');
  const numbers = Array.from({ length: 120 }, (_, i) => `${i + 2}`);
  const dump = numbers.map(
    (n) => `Revision-number: ${n}\n\nNode-path: my project/trunk/${n}\nNode-kind: dir\nNode-action: add\n\n`,
  );
  const input = `SVN-fs-dump-format-version: 2\n\n${dump.join('')}`;
  execFileSync('svnadmin', ['load', '--quiet', '--no-flush-to-disk', store], { input });
  const first = await changes(1);
  t.is(first.length, 100);
  t.deepEqual(delivered[0].move, { from: '1', to: '121', at: null });
  t.deepEqual(
    [...first, ...(await changes())].map(({ revision }) => revision),
    numbers,
  );
});
