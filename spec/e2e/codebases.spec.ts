import { existsSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { Sandbox } from '../support/sandbox.js';

test("a change's revision goes to its own codebase, and a trigger and a rebuild get what the build got", async (t) => {
  const farm = await TestFarm.create(t);
  const [app, lib] = ['app', 'lib'].map((name) => createRepository(farm.path(name)));
  app.commit({ file: 'app 1,' });
  const revision = lib.commit({ file: 'lib 1' });
  lib.commit({ file: 'lib 2' });
  const [ofApp, ofLib] = ['app', 'lib'].map((name) => ({
    type: 'git',
    codebase: name,
    repourl: farm.path(name),
    workdir: name,
  }));
  const show = shell('cat app/file lib/file; echo $WORD', {
    name: 'show',
    workdir: '.',
    hideStepIf: { result: 'success' },
  });
  const moveOn = shell([
    'git',
    '-C',
    app.path,
    '-c',
    'user.name=a',
    '-c',
    'user.email=a@b',
    'commit',
    '-a',
    '--allow-empty',
    '-m.',
  ]);
  farm.configure({
    debugPassword: 'pw',
    schedulers: [
      { type: 'anyBranch', name: 'any', builders: ['test'] },
      { type: 'triggerable', name: 'next', builders: ['next'] },
    ],
    builders: [
      {
        ...{ name: 'test', slaves: ['linux'], firstNumber: 41, builddir: 'kept', env: { WORD: '!' } },
        steps: [ofApp, ofLib, show, moveOn, { type: 'trigger', schedulerNames: ['next'], waitForFinish: true }],
      },
      { name: 'next', slaves: ['linux'], steps: [ofLib, ofApp, show] },
    ],
  });
  writeFileSync(`${app.path}/file`, 'app 2,');
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  const shown = async (builder: string, number: number) => {
    await farm.finished(number, builder);
    return `${await farm.rawLog(builder, number, '--step', 'show')}`;
  };
  await farm.sendchange('--codebase', 'lib', '--revision', revision);
  t.is(await shown('test', 41), 'app 1,lib 1!\n');
  t.is(await shown('next', 1), 'app 1,lib 1\n');
  await farm.ask('rebuild', ['-p', 'pw', 'test', '41']);
  t.is(await shown('test', 42), 'app 1,lib 1!\n');
  await farm.ask('force', ['-p', 'pw', 'test']);
  t.is(await shown('test', 43), 'app 2,lib 2!\n');
  t.true(existsSync(farm.path('slave', 'kept', 'app')));
  t.like(await farm.fact('step.finished', { name: 'show' }), { hidden: true });
});

test('checkconfig names what a function would miss on the slave', async (t) => {
  const box = new Sandbox(t);
  const steps =
    '[{ type: "function", run: ({ properties }: any) => ({ summary: join(outer, properties.a, JSON.stringify(1)) }) }]';
  const config = `{ slaves: [{ name: "a", password: "b" }], builders: [{ name: "c", slaves: ["a"], steps: ${steps} }] }`;
  writeFileSync(
    box.path('master.cfg.ts'),
    `import { join } from "node:path";\nconst outer = "x";\nexport default ${config};`,
  );
  const refusal = await box.attempt('buildbot', ['checkconfig']);
  t.is(refusal.code, 1);
  t.regex(refusal.stderr, /steps\[0\]: its function uses an import, outer from outside/);
});
