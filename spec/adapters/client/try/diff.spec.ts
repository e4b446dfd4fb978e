// Diffs from the real programs, saved as shells and editors save them.
import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import iconv from 'iconv-lite';
import { patchFromDiff } from '../../../../cli/try/diff.js';
import { createRepository } from '../../../support/git.js';
import { needs } from '../../../support/needs.js';
import { snapshotOf, writeFiles } from '../../../support/trees.js';
import { applyOutsideGit, createSite, createSlave } from '../../vcs/fixture.js';

const BEFORE = { 'dos.bat': 'a\r\n\r\nb\r\nend', 'src/a b.c': 'one\n\n\ttwo\nthree\n', 'z.bat': 'a\r\nb\r\n' };
const AFTER = { 'dos.bat': 'a\r\n\r\nc\r\nend', 'src/a b.c': 'one\n\n\tcafé \nthree\n', 'z.bat': 'a\r\nc\r\n' };

const edited = (edit) => (diff) => Buffer.from(edit(diff.toString('latin1')), 'latin1');
const asPowerShell = (text) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, '\r\n')}`, 'utf16le');

const WAYS_TO_SAVE = {
  'as it is': (diff) => diff,
  'with CRLF': edited((text) => text.replace(/\r?\n/g, '\r\n')),
  'with a CR added to each line': edited((text) => text.replaceAll('\n', '\r\n')),
  'with a byte-order mark': edited((text) => `\xef\xbb\xbf${text}`),
  'without its last newline': edited((text) => text.replace(/\n+$/, '')),
  'with CRLF, but not at its end': edited((text) => text.replace(/\r?\n/g, '\r\n').trimEnd()),
  'in UTF-16BE without a mark': (diff) => Buffer.from(diff.toString(), 'utf16le').swap16(),
  'by PowerShell': (diff) => asPowerShell(diff.toString()),
  'by PowerShell in code page 437': (diff) => asPowerShell(iconv.decode(diff, 'cp437')),
};

function shellIn(root, cwd) {
  const env = {
    PATH: `/usr/bin:${process.env.PATH}`,
    HOME: root,
    LC_ALL: 'C.UTF-8',
    HGUSER: 'a',
    EMAIL: 'a@example.org',
  };
  return (script) => spawnSync('sh', ['-c', script], { cwd, env }).stdout;
}

const GIT = 'git init && git config user.name a && git add . && git commit -m a';

/** How each program takes in the first files, and then prints its diffs. */
const PROGRAMS = {
  git: [
    GIT,
    'git diff',
    'git diff --color',
    'git diff --no-prefix',
    'git -c diff.mnemonicPrefix diff',
    'git commit -qam b && git format-patch --stdout -1',
    'git show --color --stat -p',
  ],
  hg: ['hg init && hg commit -Am a', 'hg diff', 'hg diff --git', 'hg diff --color=always'],
  svn: ['svnadmin create ../repo && svn checkout "file://$HOME/repo" . && svn add * && svn commit -m a', 'svn diff'],
  diff: ['cp -r . ../a', 'cd .. && diff -ru a b', 'cd .. && diff -ru --color=always a b'],
};

for (const [program, [prepare, ...commands]] of Object.entries(PROGRAMS)) {
  needs(program, 'patch')(`a diff from ${program} applies without -p, however it is saved`, async (t) => {
    const slave = createSlave(t, 'buildloom-diff-');
    const tree = join(slave.root, 'b');
    const sh = shellIn(slave.root, tree);
    writeFiles(tree, BEFORE);
    sh(prepare);
    writeFiles(tree, AFTER);
    for (const command of commands) {
      const diff = sh(command);
      for (const [way, save] of Object.entries(WAYS_TO_SAVE)) {
        const { patch, warnings } = await patchFromDiff(save(diff), undefined);
        t.deepEqual(warnings, []);
        if (way === 'as it is' && !command.includes('color')) t.deepEqual(patch.body, diff);
        slave.write(BEFORE);
        await t.notThrowsAsync(applyOutsideGit(patch, slave.workspace), `${command}, saved ${way}`);
        t.deepEqual(snapshotOf(slave.workspace.directory), snapshotOf(tree), `${command}, saved ${way}`);
      }
    }
  });
}

test("a git checkout takes a diff as Buildbot's own client sends it, and names the level that it needs", async (t) => {
  const site = createSite(t);
  const tree = join(site.root, 'tree');
  site.origin.commit({ ...BEFORE, '.gitattributes': '*.txt text eol=crlf\n', 'converted.txt': 'a\r\n' });
  cpSync(site.origin.path, tree, { recursive: true });
  for (const [files, way] of [
    [{ 'converted.txt': 'b\r\n' }, 'as it is'],
    [AFTER, 'by PowerShell'],
  ]) {
    const sh = shellIn(site.root, tree);
    sh('git checkout .');
    writeFiles(tree, files);
    const body = WAYS_TO_SAVE[way](sh('git diff'));
    await site.run(site.step, {}, { body, level: 1 });
    t.deepEqual(snapshotOf(site.workspace.directory), snapshotOf(tree));
    await t.throwsAsync(site.run(site.step, {}, { body, level: 0 }), { message: /level 0; its headers call for -p1$/ });
  }
});

function changed(t, before, after) {
  const slave = createSlave(t);
  const { path, commit } = createRepository(join(slave.root, 'tree'));
  commit(before);
  slave.write(before);
  for (const name of Object.keys(before)) rmSync(join(path, name));
  writeFiles(path, after);
  const sh = shellIn(slave.root, path);
  sh('git add -A');
  return { ...slave, tree: path, diff: (flags = '') => sh(`git diff HEAD ${flags}`) };
}

test('odd bytes, mixed line ends and colour codes in the files stay exact', async (t) => {
  const odd = Buffer.from('\x1b[31mred\x1b[0m\n\x1b[1m@@ -1 +1 @@\r\n\xff\xfe\r\r\n--- a\r\ncaf\xe9', 'latin1');
  const { diff, tree, workspace } = changed(t, { odd: 'a\r\nb\n' }, { odd, 'z.bin': '\0\x01' });
  const { patch } = await patchFromDiff(WAYS_TO_SAVE['without its last newline'](diff('--binary')), undefined);
  t.deepEqual(patch.body, diff('--binary'));
  await applyOutsideGit(patch, workspace);
  t.deepEqual(snapshotOf(workspace.directory), snapshotOf(tree));
  await t.throwsAsync(patchFromDiff(diff('--binary --color'), undefined), { message: /files have colour codes too/ });
  await t.throwsAsync(patchFromDiff(diff(), undefined), { message: /lacks the content of a binary file.*--binary/ });
});

test('the level is what the headers show, unless it is given', async (t) => {
  const { diff } = changed(t, { 'a/é': 'same\n' }, { 'b/é': 'same\n' });
  const levelOf = async (text, given?) => (await patchFromDiff(Buffer.from(text), given)).patch.level;
  t.is(await levelOf(diff()), 1);
  t.is(await levelOf(diff('--no-prefix')), 0);
  t.is(await levelOf(diff('--no-prefix --no-renames')), 0);
  const hunk = '@@ -1 +1 @@\n-a\n+b\n';
  t.is(await levelOf(`diff --git a/old/x/f b/new/x/f\n--- a/old/x/f\n+++ b/new/x/f\n${hunk}`), 2);
  t.is(await levelOf(`--- src.orig/f\n+++ src/f\n${hunk}`), 0);
  t.like(await patchFromDiff(diff('--no-renames'), 0), {
    patch: { level: 0 },
    warnings: ['the patch goes at level 0; its headers call for -p1'],
  });
  t.like(await patchFromDiff(Buffer.from(`Only in b: new\n--- a/f\n+++ b/f\n${hunk}`), 1), {
    warnings: ['the build will lack what the diff only mentions, such as "Only in b: new"'],
  });
});

test('what no slave could apply is refused with its cause', async (t) => {
  const { diff } = changed(t, { f: 'one\ntwo words\nthree\n' }, { f: 'one\ntwo more\nthree\nfour\n' });
  const text = diff().toString();
  for (const [saved, message, level] of [
    ['<html>Not found</html>\n', /names no file.*it must be a diff/],
    [diff('--stat'), /it must be a diff/],
    [text, /names no file at level 2; give a lower -p/, 2],
    [text.replace('+four\n', ''), /the hunk at its line 5 has fewer lines/],
    [text.replace('+two more', '+two\nmore'), /has fewer lines/],
    [`${text}+five\n`, /has more lines/],
    [diff('--color-words'), /word diff/],
    [`Content-Transfer-Encoding: quoted-printable\n\n${text}`, /encoded mail/],
    ['diff --cc f\n--- a/f\n+++ b/f\n@@@ -1 -1 +1 @@@\n', /combined diff of a merge/],
    ['--- /tmp/f.orig\n+++ /tmp/f\n@@ -1 +1 @@\n-a\n+b\n', /"\/tmp\/f" is outside/],
  ]) {
    await t.throwsAsync(patchFromDiff(Buffer.from(saved), level), { message });
  }
  t.is((await patchFromDiff(asPowerShell('\n'), undefined)).patch.body.length, 0);
});
