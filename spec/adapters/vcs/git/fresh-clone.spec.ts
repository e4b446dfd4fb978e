// Random histories, builds, tries and mischief. Each checkout is compared with what `git clone` gives just then.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { GIT_ENV } from '../../../support/git.js';
import { snapshotOf } from '../../../support/trees.js';
import { createSite } from '../fixture.js';

const RUNS = Number(process.env.CHECKOUT_RUNS ?? 12);
const ALLOW_FILES = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'protocol.file.allow', GIT_CONFIG_VALUE_0: 'always' };
const COMMIT = 'git add -Af && git commit -q --allow-empty -m "$N"';

/** Each is a script, and `$N` is new each time. */
const EDITS = [
  'echo $N > file',
  'rm -rf dir; mkdir -p dir/deep; echo $N > dir/deep/a; echo $N > dir/b',
  'rm -rf dir; echo $N > dir',
  'rm -rf dir; ln -s .. dir',
  'rm -rf dir new',
  'echo $N > new; chmod +x new',
  'echo "* text eol=crlf" > .gitattributes',
  'rm -f .gitattributes',
];
const HISTORY = [
  ...EDITS.map((edit) => `${edit}; ${COMMIT}`),
  'git tag -f -a -m $N v1',
  'git tag t$N',
  'git tag -d v1',
  'git checkout -q topic || git checkout -q -b topic',
  'git checkout -q main; git branch -D topic',
  'git commit -q --amend --allow-empty -m $N',
  `git submodule add -f ../library lib && ${COMMIT}`,
  `git -C ../library commit -q --allow-empty -m $N; git -C lib pull -q; ${COMMIT}`,
  `git rm -qf lib && ${COMMIT}`,
];
/** What steps do to the repository's state and to tracked files. An incremental checkout undoes these too. */
const MISCHIEF = [
  'echo $N >> file; git update-index --assume-unchanged file',
  'git update-index --skip-worktree file; rm file',
  'touch -r file ../time; tr a-z0-9 X < file > ../other; cat ../other > file; touch -r ../time file',
  'echo $N > staged; git add staged; git commit -qm $N; git tag -f v1; git tag own',
  'git checkout -q -b own HEAD~1',
  'echo $N >> file; git stash -q',
  'git config core.autocrlf true; git config remote.origin.url /nowhere; git config core.bare true',
  'mkdir -p .git/hooks; printf "#!/bin/sh\\ntouch hooked" | tee .git/hooks/post-checkout .git/hooks/post-index-change; chmod +x .git/hooks/*',
  'mkdir -p .git/info; echo "*" > .git/info/exclude; echo "* ident eol=crlf" > .git/info/attributes',
  'git replace HEAD HEAD~1; git rev-parse HEAD > .git/shallow; git rev-parse HEAD > .git/MERGE_HEAD',
  'git sparse-checkout set nothing',
  'git update-ref refs/remotes/origin/main HEAD~1; git update-ref -d refs/tags/v1; git gc -q --prune=now',
  'echo garbage > .git/index; touch .git/index.lock .git/HEAD.lock',
  'rm -rf .git/objects',
  'rm -rf .git; ln -s ../../origin/.git .git',
  'cd lib && echo $N > code && git update-index --assume-unchanged code && git config core.autocrlf true',
  'test -d dir && test ! -L dir && rm -rf dir && ln -s ../../library dir',
  // Accidents to the slave's store.
  'rm -rf ../../repositories',
  'rm -f ../../repositories/*/objects/pack/*.pack',
  'for store in ../../repositories/*; do echo "[" > $store/config; done',
  'for pack in ../../repositories/*/objects/pack/*.pack; do chmod u+w $pack; dd if=/dev/zero of=$pack bs=1 seek=12 count=99 conv=notrunc; done',
  'for store in ../../repositories/*; do touch $store/packed-refs.lock $store/refs/heads/main.lock $store/objects/pack/tmp_pack_x; done',
];
/** What only a fresh checkout removes. */
const LITTER = [
  'echo $N > built.o; mkdir -p out; echo $N > out/x',
  'git init -q nested; git init -q dir',
  'cd lib && echo $N > stray',
];

const rounds = fc.array(
  fc.record({
    history: fc.array(fc.constantFrom(...HISTORY), { maxLength: 4 }),
    mischief: fc.array(fc.constantFrom(...MISCHIEF), { maxLength: 2 }),
    litter: fc.constantFrom(...LITTER),
    byHash: fc.boolean(),
    kind: fc.constantFrom('ordinary', 'ordinary', 'try', 'fork'),
    edit: fc.constantFrom(...EDITS),
  }),
  { minLength: 4, maxLength: 4 },
);
const settings = fc.constantFrom({ mode: 'incremental' }, { mode: 'incremental', warmTries: true }, { mode: 'full' });

const STATE = `
  git for-each-ref refs/tags refs/remotes/origin refs/replace refs/stash | grep -v origin/HEAD; git rev-parse --symbolic-full-name HEAD @{upstream}
  git log --format='%H %s'; git describe --tags --always; git ls-files --stage -v; git config --local --get-regexp '^(core|remote)'
  git status --porcelain --ignored; git submodule status; cat .git/info/exclude; ls .git/hooks`;

test('a checkout is what a fresh clone would be, whatever came before', async (t) => {
  const property = fc.asyncProperty(settings, rounds, async (step, rounds) => {
    const site = createSite(t);
    let count = 0;
    const env = () => ({ ...GIT_ENV, ...ALLOW_FILES, GIT_CEILING_DIRECTORIES: site.root, N: `${++count}` });
    const attempt = (script: string, cwd: string) =>
      spawnSync('sh', ['-c', script], { cwd, env: env(), encoding: 'utf8' }).stdout;
    const run = (script: string, cwd: string) =>
      execFileSync('sh', ['-ec', script], { cwd, env: env(), stdio: 'pipe' });
    run(`git init -q -b main library; cd library; echo one > code; ${COMMIT}`, site.root);
    const [clone, built] = [join(site.root, 'clone'), site.workspace.directory];

    for (const { history, mischief, litter, byHash, kind, edit } of rounds) {
      for (const script of history) attempt(script, site.origin.path);
      const [branch, revision] = [site.origin.git('branch', '--show-current'), site.origin.git('rev-parse', 'HEAD')];
      rmSync(clone, { recursive: true, force: true });
      run(`git clone -q --no-local --recurse-submodules -b ${branch} "$PWD/origin" clone`, site.root);
      // Files are checked out again, since the edit may change how.
      const tried = `${edit}; git add -Af; git diff --cached --binary; git ls-files -s | grep -v ^160000 | cut -f2 | xargs rm -f; git checkout -q .`;
      const patch = kind === 'try' ? { body: run(tried, clone), level: 1 } : null;

      const before = attempt('git for-each-ref; git status --porcelain', site.origin.path);
      const stamp = {
        branch,
        revision: byHash ? revision : null,
        ...(kind === 'fork' && { untrusted: true as const }),
      };
      t.is(await site.run({ ...site.step, ...step, submodules: true, env: ALLOW_FILES }, stamp, patch), revision);
      assert.deepEqual(snapshotOf(built), snapshotOf(clone));
      assert.equal(attempt(STATE, built), attempt(STATE, clone));
      assert.equal(attempt('git for-each-ref; git status --porcelain', site.origin.path), before);
      assert.deepEqual(readdirSync(join(site.root, 'library')), ['.git', 'code']);
      assert.ok(!existsSync(join(built, 'dir', '.git')) || existsSync(join(clone, 'dir', '.git')));

      const isCleaned = step.mode === 'full' || kind === 'fork' || (kind === 'try' && !step.warmTries);
      if (isCleaned) attempt(`test -L dir || { ${litter}; }`, built);
      for (const script of mischief) attempt(`test -L .git || { ${script}; }`, built);
      // One piece of mischief may have run another's hook. Only a checkout that runs it is at fault.
      rmSync(join(built, 'hooked'), { force: true });
    }
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: RUNS, endOnFailure: true });
});
