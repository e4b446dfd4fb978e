// The command reference, the man pages and completion, each against what the built programs' --help says.
import { writeFileSync } from 'node:fs';
import test from 'ava';
import { page } from '../support/docs.js';
import { needs } from '../support/needs.js';
import { builtFile, Sandbox } from '../support/sandbox.js';
import { shared } from '../support/shared.js';

const flagsIn = (terms: string[]) => terms.flatMap((term) => term.match(/(?<![\w-])--?[a-z][\w-]*/gi) ?? []).sort();

/** Such as `buildbot try`, with its flags. */
const helped = shared(async (t) => {
  const sandbox = new Sandbox(t);
  const found: Record<string, string[]> = {};
  const walk = async (program: string, ...command: string[]) => {
    const [own, listing = ''] = (await sandbox.run(program, [...command, '--help'])).stdout.split('\nCommands:\n');
    const terms = own.match(/^ {2}-.*?(?= {2}|$)/gm).filter((term) => !term.includes('--help'));
    found[[program, ...command].join(' ')] = flagsIn(terms);
    for (const [, name] of listing.matchAll(/^ {2}(?!help )([a-z][\w-]*)/gm)) await walk(program, name);
  };
  await Promise.all([walk('buildbot'), walk('buildslave')]);
  return found;
});

test('the reference has every command and flag, and no others (npm run reference mends it)', (t) => {
  const sections = page('reference.md')
    .split(/^###? `/m)
    .slice(1);
  const documented = sections.map((text) => [
    /^[a-z]+( [a-z][a-z-]*)?/.exec(text)[0],
    flagsIn(text.match(/^\| `-.*?`/gm) ?? []),
  ]);
  t.true(documented.length > 30);
  t.deepEqual(Object.fromEntries(documented), helped);
});

test('each command has a place in the page that explains them by task', (t) => {
  const text = page('commands.md');
  const missing = Object.keys(helped).filter(
    (name) => !text.includes(name) && !text.includes(`\`${name.split(' ')[1]}\``),
  );
  t.deepEqual(missing, []);
});

needs('groff')('the man pages are sound, and have every command and flag', async (t) => {
  const sandbox = new Sandbox(t);
  for (const program of ['buildbot', 'buildslave']) {
    const format = ['groff', '-man', '-ww', '-Tascii', '-P-cbou', '-rLL=300n', builtFile(`man/${program}.1`)];
    const { stdout, stderr } = await sandbox.launch(format).ended;
    t.is(stderr, '');
    const sections = stdout.split(/^ {3}(?=build)/m);
    for (const [name, flags] of Object.entries(helped).filter(([name]) => name.startsWith(`${program} `))) {
      t.deepEqual(
        flagsIn(sections.find((text) => text.startsWith(`${name} `)).match(/^ {7}-(\w, -)?-[\w-]+/gm) ?? []),
        flags,
        name,
      );
    }
  }
});

needs('bash')('bash completes commands, flags and choices', async (t) => {
  const sandbox = new Sandbox(t);
  for (const program of ['buildbot', 'buildslave']) {
    writeFileSync(sandbox.path(program), (await sandbox.run(program, ['completion', 'bash'])).stdout);
  }
  const script = '. ./$1; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _$1; echo "${COMPREPLY[*]}"';
  const expected = {
    'buildbot st': 'start stop statuslog statusgui status',
    'buildbot --verbose sendchange --rev': '--revision --revision_file --revlink',
    'buildbot try --connect ': 'pb ssh',
    'buildbot try --vc = s': 'svn',
    'buildbot start ': '',
    'buildslave create-slave --usepty ': '0 1',
  };
  for (const [line, words] of Object.entries(expected)) {
    t.is((await sandbox.launch(['bash', '-c', script, 'bash', ...line.split(' ')]).ended).output, `${words}\n`, line);
  }
});

needs('zsh')('zsh completes commands, flags and choices', async (t) => {
  const sandbox = new Sandbox(t);
  writeFileSync(sandbox.path('script'), (await sandbox.run('buildbot', ['completion', 'zsh'])).stdout);
  const typing = `
    zmodload zsh/zpty; zpty shell zsh -f -i
    zpty -w shell 'autoload compinit; compinit -uD; . ./script; buildbot() { print -r "got: $*;" }; print rea""dy'
    zpty -r shell seen '*ready*'
    zpty -w shell $'buildbot sendc\\t--cate\\tx --vc da\\t'
    zpty -r shell seen '*got: *;*'
    zpty -d shell; print -r -- $seen`;
  t.regex((await sandbox.launch(['zsh', '-f', '-c', typing]).ended).stdout, /got: sendchange --category=x --vc darcs;/);
});

needs('systemd-analyze')('the systemd units of the docs pass verification', async (t) => {
  const sandbox = new Sandbox(t);
  const units = [...page('install.md').matchAll(/^```ini\n(# \/etc\/systemd\/system\/(\S+)\n[^]*?)^```/gm)];
  t.is(units.length, 2);
  for (const [, text, name] of units) {
    writeFileSync(sandbox.path(name), text);
    t.like(await sandbox.launch(['systemd-analyze', 'verify', sandbox.path(name)]).ended, { code: 0, output: '' });
  }
});
