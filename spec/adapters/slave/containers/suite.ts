// What must hold for steps in containers, under either engine.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import test, { type ExecutionContext } from 'ava';
import { eventually } from '../../../../adapters/platform/system/waiting.js';
import { IMAGE, PROGRAMS, startEngine, USER_IMAGE } from '../../../support/engines.js';
import { shell, TestFarm } from '../../../support/farm.js';
import { createRepository } from '../../../support/git.js';
import { findProgram, needs } from '../../../support/needs.js';
import { bench } from '../steps/fixture.js';

const BOX = { image: IMAGE, network: 'none', cpus: 1 };
const inside = (command: unknown, container = {}, more = {}) =>
  shell(command, { container: { ...BOX, ...container }, ...more });
const confined = (t: ExecutionContext, secrets = {}) => bench(t, secrets, {}, [inside('true')]);
const commandLines = () => execFileSync('ps', ['-A', '-ww', '-o', 'args='], { encoding: 'utf8' });

export function containerSuite(name: keyof typeof PROGRAMS) {
  // Only root can start a Docker daemon.
  const canStart = name === 'podman' || process.getuid?.() === 0;
  const spec = canStart ? needs(...PROGRAMS[name]).serial : (title, body) => test.skip(`${title} (needs root)`, body);
  let engine: Awaited<ReturnType<typeof startEngine>>;
  test.before(async () => void (canStart && PROGRAMS[name].every(findProgram) && (engine = await startEngine(name))));
  test.after.always(() => engine?.stop());

  spec(
    'commands run in the image with their own variables, and share one container that ends with the build',
    async (t) => {
      const { run, sandbox, builddir, nextBuild } = confined(t, { token: "it's\n$(secret)" });
      writeFileSync(sandbox.path('buildbot.tac'), 'password');
      const env = { PATH: '/first:${PATH}', 'ODD.NAME': 'odd', TOKEN: { secret: 'token' }, HOME: null };
      const script = 'echo $PATH $PWD ${HOME-unset}; echo err >&2; echo "$TOKEN"; ls -A ../..; : >/tmp/kept; exit 125';
      t.like(await run(inside(script, {}, { env })), {
        ending: 'failure: exit code 125',
        stdio: `/first:/bin:/of-the-image ${builddir}/build unset\nerr\n***\nbuilder (1)\n`,
      });
      t.regex((await run(inside(['env'], {}, { env }))).stdio, /^ODD.NAME=odd$/m);
      const command = { interpolate: 'ls /tmp/kept; echo noise >&2; echo %(prop:odd)s' };
      const set = await run({ ...inside(command), type: 'setProperty', property: 'p' }, { odd: '`a` "b' });
      t.deepEqual(set.properties, { p: '/tmp/kept\n`a` "b' });
      t.is(engine.containers().length, 1);
      await nextBuild();
      t.deepEqual(engine.containers(), []);
    },
  );

  spec("a time-out or a cancel ends a step's processes alone, and no secret is on a command line", async (t) => {
    const { run, sandbox } = confined(t, { token: 'hush-hush' });
    await run(inside('sleep 7001 >/dev/null 2>&1 &'));
    const script = 'trap "echo tidied; exit" TERM; setsid sleep 7002 & env -i sleep 7003 & echo $TOKEN begun; wait';
    const cancel = new AbortController();
    const more = { interruptSignal: 'TERM', env: { TOKEN: { secret: 'token' } } };
    const running = run(inside(script, {}, more), {}, cancel.signal);
    t.true(await eventually(() => existsSync(sandbox.path('stdio.log')), 60_000));
    t.notRegex(commandLines(), /hush-hush/);
    cancel.abort();
    t.like(await running, { result: 'cancelled', stdio: '*** begun\ntidied\n' });
    t.is(
      (await run(inside('sleep 7004', {}, { timeout: 2 }))).ending,
      'failure: timed out after 2 s without output (timeout)',
    );
    t.deepEqual((await run(inside(['ps']))).stdio.match(/sleep 70\d\d/g), ['sleep 7001']);
  });

  spec('a kill for want of memory and a missing image are named', async (t) => {
    const { run } = confined(t);
    t.is(
      (await run(inside('tail /dev/zero || exit 2', { memory: '32m' }))).ending,
      'failure: exit code 2; a process was killed for want of memory (container.memory is 32m)',
    );
    t.is((await run(inside('exit 137', { memory: '32m' }))).ending, 'failure: exit code 137');
    const image = '127.0.0.1:1/absent';
    t.regex((await run(inside('true', { image }))).ending, /^exception: the image \S+absent is not on this slave, and/);
    t.regex((await run(inside('true', { image: 'docker-archive:/etc/x' }))).ending, /is not the name of an image/);
  });

  spec("another user's image can write, and the files are the slave's again afterwards", async (t) => {
    const { run, write, builddir, nextBuild } = confined(t);
    write({ given: 'a' });
    const script = 'id -u; echo b >>given; mkdir -m 700 own; echo "<testsuite><testcase/></testsuite>" >own/r.xml';
    t.like(await run(inside(script, { image: USER_IMAGE })), { result: 'success', stdio: '1234\n' });
    t.like(await run({ type: 'junit', files: 'own/r.xml' }), { ending: 'success: 1 passed, 0 skipped' });
    t.is((await run(inside(': >own/later', { image: USER_IMAGE }))).result, 'success');
    await nextBuild();
    const owners = ['.', 'build/given', 'build/own', 'build/own/later'].map(
      (path) => lstatSync(`${builddir}/${path}`).uid,
    );
    t.deepEqual([...new Set(owners)], [process.getuid?.()]);
  });

  spec('services are awaited, reached at localhost, and told of when they fail', async (t) => {
    const { run, nextBuild } = confined(t, { password: 'hush' });
    const serving = (port: number) => ({
      ...{ image: IMAGE, env: { WORD: { secret: 'password' } }, ready: `wget -qO- 127.0.0.1:${port}` },
      command: ['sh', '-c', `sleep 1; echo ${port} $WORD >/tmp/index.html; httpd -f -p ${port} -h /tmp`],
    });
    const both = await run(inside('wget -qO- 127.0.0.1:81 127.0.0.1:82', { services: [serving(81), serving(82)] }));
    t.like(both, { result: 'success', stdio: '81 ***\n82 ***\n' });
    t.like(await run(inside('true', { services: [{ image: IMAGE, command: ['echo', 'no disk'], ready: 'false' }] })), {
      ending: `exception: the service ${IMAGE} ended before it was ready`,
      stdio: 'no disk\n',
    });
    await nextBuild();
    t.deepEqual(engine.containers(), []);
  });

  spec("only what the slave's owner has listed is mounted", async (t) => {
    const { run, sandbox } = confined(t);
    const source = sandbox.path('tools');
    for (const directory of [source, sandbox.path('info')]) mkdirSync(directory);
    const touching = (mount: object) =>
      run(inside(['touch', '/opt/new'], { mounts: [{ source, target: '/opt', ...mount }] }));
    t.regex((await touching({})).ending, /^exception: this slave's owner has not allowed that mount; add ".*tools" to/);
    writeFileSync(sandbox.path('info', 'mounts'), `${source}/\r\n`);
    t.regex((await touching({})).stdio, /Read-only file system/);
    t.regex((await touching({ writable: true })).ending, /add ".*tools rw"/);
    writeFileSync(sandbox.path('info', 'mounts'), `${source} rw`);
    t.is((await touching({ writable: true })).result, 'success');
    t.deepEqual(readdirSync(source), ['new']);
  });

  spec("the slave follows no link out of the build's directory, and a file in the tree cannot get out", async (t) => {
    const { run, sandbox, write } = confined(t);
    writeFileSync(sandbox.path('buildbot.tac'), 'password');
    write({
      'outside.yml': '[{ type: shell, command: id, container: false }]',
      'plain.yml': '[{ type: shell, command: id }]',
    });
    const links = await run(inside('ln -s ../../buildbot.tac out; ln -s ../.. up', {}, { logfiles: { out: 'out' } }));
    t.deepEqual(links.logs, {});
    for (const step of [
      ...[
        { files: 'out' },
        { files: 'up/buildbot.tac' },
        { files: '*.tac', workdir: 'build/up' },
        { files: '*.tac', workdir: '..' },
      ].map((keys) => ({ type: 'upload', ...keys })),
      { type: 'junit', files: 'out' },
      { type: 'directory', remove: '../.checkouts' },
      { type: 'text', file: 'up/new', text: '' },
      { type: 'cache', key: 'k', paths: '.checkouts', workdir: '.' },
      { type: 'inRepo', file: 'out' },
    ]) {
      t.regex((await run(step)).ending, /^failure: .*outside the build's directory/);
    }
    t.deepEqual((await run({ type: 'properties', set: { path: '${PATH}' } })).properties, { path: '' });
    t.regex(
      (await run({ type: 'inRepo', file: 'outside.yml', container: BOX })).ending,
      /can change only image and services/,
    );
    t.like((await run({ type: 'inRepo', file: 'plain.yml', container: BOX })).steps[0], { container: BOX });
  });

  spec(
    'a builder waits for a slave with an engine, git runs nothing that a step wrote, and a killed slave tidies up',
    async (t) => {
      const farm = await TestFarm.create(t);
      const repository = createRepository(farm.path('repository'));
      repository.commit({ 'sub/file': 'one' });
      const mischief = `printf '#!/bin/sh\\ntouch ${farm.path('escaped')}' >.git/run; chmod +x .git/run; mkdir -p .git/hooks
      for hook in post-checkout post-index-change reference-transaction; do cp .git/run .git/hooks/$hook; done
      printf '[core]\\nfsmonitor=%s\\n[filter "f"]\\nclean=%s\\n' $PWD/.git/run $PWD/.git/run >>.git/config
      echo '* filter=f' >.gitattributes; cp -r .git sub/.git; cat sub/file; echo two >sub/file
      stat -c %h .git/objects/pack/*.pack; ls -A ../.checkouts`;
      const steps = [
        { type: 'git', repourl: repository.path, mode: 'full', method: 'clean' },
        shell(mischief, { name: 'mischief' }),
        shell(['test', '-d', repository.path], { container: false }),
        shell('echo waiting; sleep 7005', { name: 'wait', doStepIf: { property: 'buildnumber', equals: 2 } }),
      ];
      farm.configure({
        builders: [{ name: 'test', slaves: ['linux'], container: { ...BOX, image: USER_IMAGE }, steps }],
      });
      await farm.buildbot('start', 'master');
      await farm.run('buildslave', ['create-slave', farm.own('slave'), farm.master, 'linux', 'pw']);
      await farm.run('buildslave', ['start', 'slave'], { env: { PATH: '/nowhere' } });
      await farm.sendchange();
      t.regex(
        (await farm.ask('queue')).stdout,
        /equipped for it; neither Podman nor Docker answers on the slave linux/,
      );

      await farm.run('buildslave', ['restart', 'slave']);
      t.like(await farm.finished(1), { result: 'success' });
      await farm.sendchange();
      await farm.fact('step.started', { number: 2, name: 'wait' });
      await farm.start('buildbot', ['log', '--master', farm.master, 'test', '2', '--follow']).prints(/^waiting$/m);
      await farm.kill('slave');
      t.is(engine.containers().length, 1);
      await farm.run('buildslave', ['start', 'slave']);
      t.notRegex(commandLines(), /sleep 7005/);
      t.like(await farm.finished(3), { result: 'success' });
      t.is(`${await farm.rawLog('test', 3, '--step', 'mischief')}`, 'one1\n');
      t.false(existsSync(farm.path('escaped')));
      t.deepEqual(engine.containers(), []);
      t.is(readFileSync(farm.path('slave/test/build/sub/file'), 'utf8'), 'two\n');
    },
  );
}
