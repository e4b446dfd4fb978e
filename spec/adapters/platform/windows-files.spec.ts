// The programs that stand in for rm, cp and find on Windows are Node's, so they run anywhere.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, statSync, utimesSync } from 'node:fs';
import test from 'ava';
import { files } from '../../../adapters/platform/os/windows/files.js';
import { Sandbox } from '../../support/sandbox.js';
import { writeFiles } from '../../support/trees.js';

test('trees are copied with their times, and removed by path, by list and by name', (t) => {
  const box = new Sandbox(t);
  const run = ([program, ...args]: readonly string[], input = '') =>
    execFileSync(program, args, { cwd: box.root, input });
  writeFiles(box.path('a'), { kept: '', '-x y': '', 'sub/.svn/z': '' });
  utimesSync(box.path('a', 'kept'), 1000, 1000);
  mkdirSync(box.path('c'));
  run(files.copy(['a'], 'b'));
  run(files.copy(['./a/kept'], 'c'));
  run(files.remove('a'));
  run(files.removeListed, 'b/-x y\0');
  run(files.removeNamed('.svn'));
  t.deepEqual(readdirSync(box.root, { recursive: true }).sort(), ['b', 'b/kept', 'b/sub', 'c', 'c/kept']);
  t.is(statSync(box.path('b', 'kept')).mtimeMs, 1_000_000);
});
