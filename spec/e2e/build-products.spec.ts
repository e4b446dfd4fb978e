import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import test from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { snapshotOf, writeFiles } from '../support/trees.js';
import { assertRefused } from './refusal.js';

const builder = (name, ...steps) => ({ name, slaves: ['linux'], steps });
const steer = (farm, command, ...args) => farm.ask(command, ['--passwd', 'debugpw', ...args]);

async function endingsOf(farm, name, number) {
  await farm.finished(number, name);
  const { steps } = (await farm.builds()).find((build) => build.builder === name && build.number === number);
  return steps.map(({ result, summary }) => `${result}: ${summary}`);
}

test.serial('artifacts travel whole to a triggered build, to a build of the same source, and to a user', async (t) => {
  let repository;
  const farm = await TestFarm.launch(t, (farm) => {
    repository = createRepository(farm.path('repository'));
    const git = { type: 'git', repourl: repository.path };
    const download = { type: 'download', files: 'out' };
    return {
      debugPassword: 'debugpw',
      schedulers: [{ type: 'triggerable', name: 'next', builders: ['child'] }],
      builders: [
        builder(
          'make',
          git,
          shell(`cp -R ${farm.path('out')} .; cp version out; chmod +x out/bin/run`),
          { type: 'upload', files: ['out', '!**/*.tmp'] },
          { type: 'trigger', schedulerNames: ['next'], waitForFinish: true },
        ),
        builder('child', download, shell('out/bin/run')),
        builder('same', git, { ...download, builder: 'make' }, { ...download, builder: 'make', latest: true }),
      ],
    };
  });
  const files = { large: randomBytes(6_000_000), empty: '', 'bin/run': '#!/bin/sh\n', '.é (1)/[a] b': '\0\r\n' };
  writeFiles(farm.path('out'), { ...files, 'left.tmp': '' });
  const first = repository.commit({ version: '1' });
  await steer(farm, 'force', 'make');
  t.is((await endingsOf(farm, 'make', 1))[2], 'success: uploaded 5 files');
  t.deepEqual(await endingsOf(farm, 'child', 1), ['success: got 5 files from make/1', 'success: exit code 0']);

  rmSync(farm.path('slave-1/make/build/out/left.tmp'));
  const made = snapshotOf(farm.path('slave-1/make/build/out'));
  t.deepEqual(snapshotOf(farm.path('slave-1/child/build/out')), made);
  await farm.ask('artifacts', ['make', '1', '--dir', 'fetched']);
  t.deepEqual(snapshotOf(farm.path('fetched/out')), made);
  const listed = await farm.ask('artifacts', ['make', '1', './out/bin/', 'out/.é (1)/[a] b', '--json']);
  t.like(JSON.parse(listed.stdout), [{ name: 'out/.é (1)/[a] b', bytes: 3 }, { name: 'out/bin/run' }]);
  const refused = (...args) => farm.attempt('buildbot', ['artifacts', '--master', farm.master, ...args]);
  assertRefused(t, await refused('make', '1', 'nothing'), /no artifact that matches nothing/);
  assertRefused(t, await refused('make', '1', '--dir', 'out/empty'), /a file is in the way/);

  repository.commit({ version: '2' });
  await steer(farm, 'force', 'same');
  t.like(await endingsOf(farm, 'same', 1), {
    1: 'failure: make has no passed build of this source; with latest: true, any on the branch will do',
    2: 'success: got 5 files from make/1',
  });
  await steer(farm, 'force', 'make');
  await farm.finished(2, 'make');
  await steer(farm, 'force', 'same', '--revision', first.slice(0, 10));
  t.deepEqual((await endingsOf(farm, 'same', 2)).slice(1), [
    'success: got 5 files from make/1',
    'success: got 5 files from make/2',
  ]);
  await steer(farm, 'force', 'child');
  t.regex((await endingsOf(farm, 'child', 3))[0], /^failure: .*no build triggered this one/);
});

const GZIP_HEADER_BYTES = 10;

/** A file's bytes, and those of each gzipped chunk of a log within it. */
function* contentsOf(path: string) {
  const bytes = statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : Buffer.alloc(0);
  yield bytes;
  const magic = Buffer.from([0x1f, 0x8b, 8]);
  for (let at = bytes.indexOf(magic); at >= 0; at = bytes.indexOf(magic, at + 1)) {
    try {
      yield inflateRawSync(bytes.subarray(at + GZIP_HEADER_BYTES));
    } catch {
      // The three bytes began no chunk.
    }
  }
}

test.serial('secrets reach the steps that name them, and no disk; a try job brings its own steps', async (t) => {
  const [token, key] = [randomBytes(12).toString('hex'), randomBytes(12).toString('hex')];
  const farm = await TestFarm.create(t);
  const repository = createRepository(farm.path('repository'));
  const [gate, lastGate] = [farm.gate(), farm.gate('last')];
  const steps = (word) => `
    - { type: shell, name: ${word}, command: 'echo ${word} $T \${#T}', env: { T: { secret: token } } }
    - { type: shell, name: key, command: [echo, { secret: key }], haltOnFailure: true }
    - { type: shell, command: 'true', doStepIf: { property: held } }
    - { type: shell, command: 'true', alwaysRun: true, doStepIf: { result: failure } }`;
  repository.commit({ 'ci.yml': steps('old') });
  const leak = `${gate.wait}; echo "$K" | tee a.log; printf %s "$K" >&2`;
  farm.configure({
    debugPassword: 'debugpw',
    secrets: [
      { name: 'token', env: 'SPEC_TOKEN', allowInTry: true },
      { name: 'key', file: 'key' },
    ],
    schedulers: [{ type: 'tryUserpass', name: 'try', users: { alice: 'pw' }, builders: ['test'] }],
    builders: [
      builder(
        'test',
        { type: 'git', repourl: repository.path },
        { type: 'inRepo', file: 'ci.yml', secrets: ['token', 'key'] },
      ),
      builder(
        'leak',
        shell(leak, { env: { K: { secret: 'key' } }, logfiles: { extra: 'a.log' } }),
        { type: 'setProperty', property: 'p', command: 'cat a.log; rm a.log' },
        shell(lastGate.wait),
      ),
    ],
  });
  const missing = await farm.attempt('buildbot', ['start', 'master']);
  t.regex(missing.output, /secrets\[0\]: SPEC_TOKEN is not set[^]*secrets\[1\]: there is no file/);
  t.is(missing.code, 1);
  writeFileSync(farm.path('master/key'), `BEGIN\n${key}\nEND\n`);
  await farm.run('buildbot', ['start', 'master'], { env: { SPEC_TOKEN: token } });
  await farm.addSlave('slave');
  rmSync(farm.path('master/key'));
  t.like(await farm.attempt('buildbot', ['reconfig', 'master']), { code: 1 });
  const status = farm.start('buildbot', ['statuslog', '--master', farm.master]);

  await steer(farm, 'force', 'test');
  t.deepEqual((await endingsOf(farm, 'test', 1)).slice(3), [
    'success: exit code 0',
    'skipped: doStepIf is false',
    'skipped: doStepIf is false',
  ]);
  t.is(`${await farm.rawLog('test', 1, '--step', 'old')}`, 'old *** 24\n');

  writeFiles(repository.path, { 'ci.yml': steps('new') });
  const login = ['--master', farm.master, '--username', 'alice', '--passwd', 'pw'];
  await farm.run('buildbot', ['try', '--connect', 'pb', '--vc', 'git', '--diff', '-', '-p', '1', ...login], {
    input: `${repository.git('diff')}\n`,
  });
  await farm.finished(2);
  await steer(farm, 'rebuild', 'test', '2');
  for (const number of [2, 3]) {
    t.deepEqual((await endingsOf(farm, 'test', number)).slice(3), [
      'failure: this build was not given the secret "key"; a try build gets only those with allowInTry, and a fork\'s none',
      'success: exit code 0',
    ]);
    t.is(`${await farm.rawLog('test', number, '--step', 'new')}`, 'new *** 24\n');
  }

  // While the broker stands still, all that the build says stays in its outbox.
  await steer(farm, 'force', 'leak');
  await farm.fact('step.started', { builder: 'leak' });
  const broker = new PidFile(farm.path('master/broker'), 'nats').holder();
  broker.signal('SIGSTOP');
  await gate.open();
  await lastGate.open();
  const holding = (...texts) =>
    readdirSync(farm.root, { recursive: true }).filter((name) =>
      [...contentsOf(farm.path(name))].some((bytes) => texts.some((text) => bytes.includes(text))),
    );
  t.regex(holding('***\n').join(), /outbox/);
  t.deepEqual(holding(token, key), []);
  broker.signal('SIGCONT');
  await farm.finished(1, 'leak');
  t.regex(holding('new *** 24').join(), /broker/);
  t.deepEqual(holding(token, key), []);
  await status.prints(/leak/);
  const logs = (await farm.ask('log', ['leak', '1'])).stdout;
  t.regex(logs, /extra[^]*\*\*\*/);
  t.notRegex(JSON.stringify([logs, await farm.journal(), status.soFar().output]), new RegExp(`${token}|${key}`));
});
