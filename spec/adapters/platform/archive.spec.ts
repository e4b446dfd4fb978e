import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  createReadStream,
  lstatSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import test from 'ava';
import { writeArchive } from '../../../adapters/platform/archive/write.js';
import { membersOf, restorePaths } from '../../../adapters/slave/steps/types/cache/cached-paths.js';
import { Sandbox } from '../../support/sandbox.js';
import { snapshotOf, writeFiles } from '../../support/trees.js';

const { signal } = new AbortController();
const restore = (box: Sandbox, paths: string[]) =>
  restorePaths(
    createReadStream(box.path('archive')),
    { directory: box.path('to'), paths, scratch: box.path('scratch') },
    signal,
  );

test('cached paths come back as they were, in place of what is there, and tar reads the archive', async (t) => {
  const box = new Sandbox(t);
  const long = `modules/${'größe '.repeat(20)}/${'x'.repeat(200)}`;
  writeFiles(box.path('from'), {
    [long]: 'long',
    'modules/empty': '',
    'modules/large': randomBytes(512 * 1024),
    'a/tool': 'run',
  });
  symlinkSync(`../${long}`, box.path('from/modules/link'));
  chmodSync(box.path('from/a/tool'), 0o755);
  utimesSync(box.path('from/a/tool'), 1000, 1000);
  const paths = ['a/tool', 'absent', 'modules'];
  await writeArchive(box.path('archive'), membersOf(box.path('from'), paths), signal);
  writeFiles(box.path('to'), { 'modules/stale': '' });
  await restore(box, paths);
  t.deepEqual(snapshotOf(box.path('to')), snapshotOf(box.path('from')));
  t.is(statSync(box.path('to/a/tool')).mtimeMs, 1_000_000);
  mkdirSync(box.path('by tar'));
  execFileSync('tar', ['xzf', '../archive'], { cwd: box.path('by tar') });
  t.deepEqual(snapshotOf(box.path('by tar/2')), snapshotOf(box.path('from/modules')));

  truncateSync(box.path('archive'), 100_000);
  await t.throwsAsync(restore(box, paths));
  t.deepEqual(snapshotOf(box.path('to')), snapshotOf(box.path('from')));
});

test('an entry writes nothing outside its paths', async (t) => {
  const box = new Sandbox(t);
  writeFiles(box.root, { file: 'evil', 'outside/own': '', 'to/own': '' });
  symlinkSync(box.path('outside'), box.path('link'));
  const member = (name: string, path: string) => ({ name, path: box.path(path), stats: lstatSync(box.path(path)) });
  const archives = [
    [member('../outside/evil', 'file')],
    [member(box.path('outside/evil'), 'file')],
    [member('0', 'link'), member('0/evil', 'file')],
    [member('0', 'link'), member('0', 'outside'), member('0/evil', 'file')],
    [member('0', 'outside'), member('0/x', 'link'), member('0/x', 'file')],
  ];
  for (const members of archives) {
    await writeArchive(box.path('archive'), members, signal);
    await t.throwsAsync(restore(box, ['modules']));
  }
  await writeArchive(box.path('archive'), [member('0', 'file'), member('own', 'file')], signal);
  symlinkSync(box.path('outside'), box.path('to/through'));
  await t.throwsAsync(restore(box, ['through/evil']), { message: /behind a symbolic link/ });
  await restore(box, ['through']);
  t.deepEqual(readdirSync(box.path('outside')), ['own']);
  t.deepEqual(snapshotOf(box.path('to')), { own: 'file: ', through: 'file: evil' });
});
