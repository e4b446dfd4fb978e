import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { needs } from '../../../support/needs.js';
import { programIn, useHome } from '../drivers/programs.js';
import { polling } from '../polling-fixture.js';

const test = needs('hg');

useHome({
  '.hgrc': '[ui]\nverbose=true\n[defaults]\nlog=--limit 1\n[alias]\npull=version\n[revsetalias]\nhead()=null\n',
});

async function watching(t, settings = {}) {
  const fixture = await polling(t, 'hgPoller', (root) => {
    const repourl = join(root, 'origin');
    programIn(root, root, ['hg'])('init', repourl);
    const hg = programIn(root, repourl, ['hg', '--config=extensions.strip='], { HGUSER: 'Zoë <zoe@example.org>' });
    const add = (message: string, ...options: string[]) => {
      writeFileSync(join(repourl, message), message);
      hg('commit', '--addremove', `--message=${message}`, ...options);
    };
    return { repourl, hg, add };
  });
  fixture.add('old');
  fixture.configure(settings);
  t.deepEqual(await fixture.news(), [], 'the first poll only sets the mark');
  return fixture;
}

test('changesets are told in full, on their own branches, and a merge names what it brings', async (t) => {
  const { hg, add, repourl, changes } = await watching(t, { branches: ['def*'] });
  hg('branch', 'ignored');
  add('aside');
  hg('update', 'default');
  writeFileSync(Buffer.concat([Buffer.from(`${repourl}/caf`), Buffer.of(0xe9)]), '');
  add('100% "é"', '--date=1700000000 -3600');
  const revision = hg('log', '--rev=.', '--template={node}');
  hg('merge', 'ignored');
  hg('commit', '--message=merge\n\nbody');
  const found = await changes();
  t.is(found.length, 2);
  t.like(found, [
    { revision, branch: 'default', vc: 'hg', who: 'Zoë <zoe@example.org>', when: 1_700_000_000_000 },
    { comments: 'merge\n\nbody', files: ['aside'] },
  ]);
  t.deepEqual(found[0].files, ['100% "é"', 'café']);
});

test('new branches, second heads, strips and a damaged mirror', async (t) => {
  const { hg, add, news, mirror } = await watching(t, { branches: true });
  add('a');
  hg('update', '0');
  add('second head');
  hg('branch', 'new é');
  add('n1');
  t.deepEqual(await news(), ['default: a', 'default: second head', 'new é: n1']);
  add('n2');
  writeFileSync(join(mirror(), '.hg/store/00changelog.i'), 'damaged');
  t.deepEqual(await news(), ['new é: n2']);
  hg('strip', '--rev=.');
  t.deepEqual(await news(), ['new é: n1']);
  add('n3');
  t.deepEqual(await news(), ['new é: n3']);
  t.deepEqual(await news(), []);
});

test('the last change is what a checkout of the branch gives, though a closed head is newer', async (t) => {
  const { hg, add, told, delivered, setMark } = await watching(t);
  const nodeOf = (name: string) => hg('log', `--rev=${name}`, '--template={node}');
  add('stale');
  await told();
  hg('update', '0');
  add('work');
  hg('bookmark', '--inactive', 'feature');
  hg('update', '1');
  hg('commit', '--close-branch', '--message=close');
  t.deepEqual(await told(), ['close []', 'work []']);
  t.deepEqual(delivered[0].move, { from: nodeOf('1'), to: nodeOf('default'), at: null, isDefault: true });
  t.deepEqual(await told(), []);

  await setMark({ watching: null, heads: [['default', [nodeOf('2'), nodeOf('3')]]] });
  t.deepEqual(await told(), ['work []'], 'an older mark has the closed head last');
  hg('update', 'default');
  add('more');
  t.deepEqual(await told(), ['more [more]']);
});

test('a repository that is empty for a while gives only what is new', async (t) => {
  const { hg, add, told, repourl } = await watching(t);
  renameSync(join(repourl, '.hg'), `${repourl}.away`);
  hg('init');
  t.deepEqual(await told(), []);
  rmSync(join(repourl, '.hg'), { recursive: true });
  renameSync(`${repourl}.away`, join(repourl, '.hg'));
  add('a');
  t.deepEqual(await told(), ['a [a]']);
});

test('a backlog with several heads comes in batches, each changeset once, though the master dies', async (t) => {
  const fixture = await polling(t, 'hgPoller', (root) => ({ repourl: root, hg: programIn(root, root, ['hg']) }));
  const { hg, repourl, changes, dropMirror } = fixture;
  const source = join(repourl, 'source');
  hg('init');
  hg('init', source);
  hg('-R', source, 'debugbuilddag', '+1 :root +1 *root +105 :left @side +1 :side @default *root +20 /side');
  hg('pull', '--rev=1', '--rev=2', source);
  await changes();
  hg('pull', source);
  const first = await changes(1);
  t.is(first.length, 100);
  dropMirror();
  const told = [...first, ...(await changes())].map(({ revision }) => `${revision}\n`);
  t.is(told.join(''), hg('log', '--rev=3: and branch(default)', '--template={node}\n'));
});
