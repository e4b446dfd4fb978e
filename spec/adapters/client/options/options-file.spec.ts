import { mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import test from 'ava';
import { loadOptions } from '../../../../adapters/client/options/options-file.js';
import { findOptionsFile } from '../../../../adapters/client/options/search.js';
import { UserError } from '../../../../adapters/platform/system/user-error.js';

const OPTIONS = join('.buildbot', 'options');
const levelsDown = (count) => 'd/'.repeat(count);
const latin1 = (text) => Buffer.from(text, 'latin1');

function tree(t, files) {
  const root = mkdtempSync(join(tmpdir(), 'options-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

function withHome(t, home) {
  const { HOME } = process.env;
  t.teardown(() => (HOME === undefined ? delete process.env.HOME : (process.env.HOME = HOME)));
  process.env.HOME = home;
}

test('the nearest file wins whole', (t) => {
  const root = tree(t, { [OPTIONS]: `who = 'far'\nbranch = 'far'`, [`a/${OPTIONS}`]: `who = 'near'` });
  const options = loadOptions(join(root, 'a/b'));
  t.deepEqual(
    [options.path, options.text('who'), options.text('branch')],
    [join(root, 'a', OPTIONS), 'near', undefined],
  );
});

test('a .buildbot that holds no options is passed over', (t) => {
  const root = tree(t, { [OPTIONS]: '', 'a/.buildbot/other': '', 'a/b/.buildbot': '' });
  t.is(loadOptions(join(root, 'a/b')).path, join(root, OPTIONS));
});

test.serial('twenty directories are searched, and then the home directory', (t) => {
  const root = tree(t, { [OPTIONS]: `who = 'tree'`, [`home/${OPTIONS}`]: `who = 'home'` });
  withHome(t, join(root, 'home'));
  t.is(loadOptions(join(root, levelsDown(19))).text('who'), 'tree');
  t.is(loadOptions(join(root, levelsDown(20))).text('who'), 'home');
});

test.serial('with no file nothing is set', (t) => {
  const root = tree(t, {});
  withHome(t, root);
  const { path, text, list, flag } = loadOptions(join(root, levelsDown(20)));
  t.deepEqual([path, text('a'), list('a'), flag('a')], [null, undefined, undefined, undefined]);
});

test("another user's directory is skipped with one notice", (t) => {
  const root = tree(t, { [OPTIONS]: '' });
  const directory = join(root, '.buildbot');
  const notices = [];
  const searcher = { personalDirectory: directory, uid: statSync(root).uid + 1, notify: (line) => notices.push(line) };
  t.is(findOptionsFile(join(root, levelsDown(19)), searcher), null);
  t.deepEqual(notices, [`skipping ${directory}: it belongs to another user`]);
});

for (const [title, bytes, who] of [
  ['UTF-16', Buffer.from(`\ufeff# coding: latin-1\r\nwho = 'Zoë'\r\n`, 'utf16le'), 'Zoë'],
  ['an undeclared Latin-1', latin1(`who = 'Zoë'`), 'Zoë'],
  ['its declared encoding', latin1(`#!/usr/bin/python\n# -*- coding: koi8_r -*-\nwho = '\xc4\xc1'`), 'да'],
  ['UTF-8 under a stale coding line', Buffer.from(`# coding: latin-1\nwho = 'Zoë'`), 'Zoë'],
  ['Latin-1 under a stale coding line', latin1(`# coding: utf-8\nwho = 'Zoë'`), 'Zoë'],
]) {
  test(`reads a file in ${title}`, (t) => t.is(loadOptions(tree(t, { [OPTIONS]: bytes })).text('who'), who));
}

for (const [title, files, problem] of [
  ['a mistake', { [OPTIONS]: '\nimport os' }, ':2: this is not a setting'],
  ['an unknown encoding', { [OPTIONS]: latin1('# coding: klingon\n# é') }, ':1: the coding line names an unknown'],
  ['a directory', { [`${OPTIONS}/inner`]: '' }, ': is not a file'],
  ['a huge file', { [OPTIONS]: '#'.repeat(2 ** 20 + 1) }, ': is larger than 1 MiB'],
]) {
  test(`names the file for ${title}`, (t) => {
    const root = tree(t, files);
    const { message } = t.throws(() => loadOptions(root), { instanceOf: UserError });
    t.true(message.startsWith(join(root, OPTIONS) + problem), message);
  });
}
