// One configuration runs on Debian's Buildbot, and then, imported, on ours.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { OLD_RESULTS } from '../../adapters/master/import/code/meaning.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { createRepository } from '../support/git.js';
import { needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { Sandbox } from '../support/sandbox.js';
import { barePython, filesIn, oldFarm, PYTHON } from './fixture.js';

const [MASTER, WORKER] = ['/usr/bin/buildbot', '/usr/bin/buildbot-worker'];

const PROBE = `#!/bin/sh
{ echo "in \${PWD#*/worker*/}"; printf '[%s]' "$@"; echo; env | grep ^P_ | sort; [ "$1" != input ] || cat; echo; } >>"$PROBED"
for word; do case $word in exit=*) exit \${word#exit=} ;; esac; done
`;

const HISTORY = `import json, sqlite3
rows = lambda query, *args: sqlite3.connect('old/state.sqlite').execute(query, args).fetchall()
steps = lambda build: rows('select name, results from steps where buildid = ? and name != "worker_preparation" order by number', build)
builds = rows('select builds.id, name, results from builds join builders on builders.id = builderid where results is not null')
print(json.dumps({name: [result, steps(build)] for build, name, result in builds}))`;

needs(
  MASTER,
  WORKER,
  PYTHON,
)('the steps of an imported farm see the same and give the same results', async (t) => {
  const box = new Sandbox(t);
  const { port } = await freeLoopbackAddress();
  const repository = createRepository(box.path('repository'));
  const revision = repository.commit({ VERSION: '1.23\n' });
  mkdirSync(box.path('bin'));
  writeFileSync(box.path('bin', 'probe'), PROBE, { mode: 0o755 });
  const env = {
    ...{ PORT: `${port}`, REPOSITORY: repository.path, PROBED: box.path('probed'), P_WORKER: 'w' },
    PATH: `${box.path('bin')}:${process.env.PATH}`,
  };
  const stock = async (...argv: string[]) => {
    const { code, stdout, output } = await box.launch(argv, { env }).ended;
    t.is(code, 0, output);
    return stdout;
  };
  async function sendChanges() {
    const send = (...words: string[]) =>
      stock(
        MASTER,
        'sendchange',
        '-m',
        `127.0.0.1:${port}`,
        '-a',
        'hook:hook-word',
        '-W',
        'ann',
        '-b',
        'main',
        ...words,
      );
    await Promise.all([send('-c', 'a [skip]', 'a.c'), send('README.md')]);
    await send('-r', revision, '-p', 'options:-a -b', 'README.md', 'a.c');
  }
  const takeProbed = () => {
    const probed = readFileSync(env.PROBED, 'utf8');
    rmSync(env.PROBED);
    return probed;
  };

  oldFarm(box, 'probed');
  await stock(MASTER, 'create-master', 'old');
  await stock(WORKER, 'create-worker', 'worker-old', `127.0.0.1:${port}`, 'linux', 'worker-word');
  const twistd = (directory: string) =>
    box.launch([PYTHON, '-c', 'from twisted.scripts.twistd import run; run()', '-n', '-l-', '-y', 'buildbot.tac'], {
      cwd: box.path(directory),
      env,
    });
  for (const tac of ['old/buildbot.tac', 'worker-old/buildbot.tac']) {
    writeFileSync(box.path(tac), readFileSync(box.path(tac), 'utf8').replace(/^application.setComponent.*$/m, ''));
  }
  const master = twistd('old');
  await master.prints(/BuildMaster is running/);
  const worker = twistd('worker-old');
  await sendChanges();
  await master.prints(/<Build results .*build finished/);
  let history = {};
  await eventually(async () => 'results' in (history = JSON.parse(await stock(PYTHON, '-c', HISTORY))), 30_000);
  for (const { child, ended } of [worker, master]) await (child.kill(), ended);
  const before = takeProbed();

  const untouched = filesIn(box.path('old'));
  const { stdout } = await box.run('buildbot', ['import-config', '--python', PYTHON, 'old', box.own('new')], { env });
  t.regex(stdout, /^running .* with the installed Buildbot\nwrote /);
  t.regex(
    stdout,
    /: 3 of 3 builders, 38 of 38 steps, 1 of 1 slaves, 3 of 3 schedulers, 1 of 1 change sources\. Nothing is left to do\.\n$/,
  );
  t.deepEqual(filesIn(box.path('old')), untouched);
  const text = readFileSync(box.path('new', 'master.cfg.ts'), 'utf8');
  t.notRegex(text, /hush-hush|worker-word|hook-word/);
  const again = await box.run('buildbot', ['import-config', '--python', barePython(box), 'old', 'from-stand-in'], {
    env,
  });
  t.regex(again.stdout, /against a stand-in for Buildbot\nwrote /);
  t.is(readFileSync(box.path('from-stand-in', 'master.cfg.ts'), 'utf8'), text);

  // The port next to the old one may be another spec's.
  const listen = `127.0.0.1:${(await freeLoopbackAddress()).port}`;
  writeFileSync(box.path('new', 'master.cfg.ts'), text.replace(/listen: "[^"]*"/, `listen: "${listen}"`));
  await box.run('buildbot', ['start', 'new']);
  await box.run('buildslave', ['create-slave', box.own('worker-new'), listen, 'linux', 'worker-word']);
  await box.run('buildslave', ['start', 'worker-new'], { env });
  const { listener } = JSON.parse(readFileSync(box.path('new', 'private', 'passwords.json'), 'utf8'));
  const following = box.start('buildbot', ['statuslog', '--master', listen, '--passwd', listener]);
  await following.prints(/builderAdded|builderChangedState/);
  await sendChanges();
  await following.prints(/buildFinished \d results/);

  t.is(takeProbed(), before);
  const facts = (await box.run('buildbot', ['events', 'new'])).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const stepsOf = (name: string) => facts.filter(({ type, builder }) => type === 'step.finished' && builder === name);
  const ours = facts
    .filter(({ type }) => type === 'build.finished')
    .map(({ builder, number, result }) => {
      const steps = stepsOf(builder).filter(({ name }) => !name.startsWith('compute'));
      t.is(number, 2);
      return [
        builder,
        [OLD_RESULTS.indexOf(result), steps.map((step) => [step.name, OLD_RESULTS.indexOf(step.result)])],
      ];
    });
  t.deepEqual(Object.fromEntries(ours), history);
  t.is(ours.length, 3);
});
