import { spawnSync } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import test from 'ava';
import { Sandbox } from '../support/sandbox.js';
import { isInGit, madeOnce } from './build.js';

test('a directory that several ask for at once is made once, after a maker that died or failed', async (t) => {
  const sandbox = new Sandbox(t);
  const directory = sandbox.path('release');
  symlinkSync(`${spawnSync('true').pid}`, `${directory}.lock`);
  await t.throwsAsync(
    madeOnce(directory, () => Promise.reject(new Error('no network'))),
    { message: 'no network' },
  );

  const drafts = [];
  const fill = (draft) => (drafts.push(draft), writeFile(join(draft, 'whole'), ''));
  const seen = await Promise.all([1, 2, 3].map(async () => readdirSync(await madeOnce(directory, fill))));
  t.deepEqual(seen, [['whole'], ['whole'], ['whole']]);
  t.is(drafts.length, 1);
  t.deepEqual(readdirSync(sandbox.root), ['release']);
});

test('a commit that git lacks is known to be missing', (t) => {
  t.false(isInGit('0123456789abcdef'));
});
