// Installs the package as users do, which takes the npm registry. `npm run check-install` runs it.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import test from 'ava';
import { building, shell, TestFarm } from '../../support/farm.js';
import { builtFile, Sandbox } from '../../support/sandbox.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const BUILDBOT = 'node_modules/.bin/buildbot';

function inEmptyDirectory(t) {
  t.timeout(600_000);
  const sandbox = new Sandbox(t);
  const run = async (...argv: string[]) => {
    const { code, stdout, output } = await sandbox.launch(argv).ended;
    assert.equal(code, 0, `${argv.join(' ')}:\n${output}`);
    return stdout;
  };
  writeFileSync(sandbox.path('package.json'), '{}');
  const install = (what: string) => run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', what);
  return { sandbox, run, install };
}

test('from a tarball: it holds only what is needed, builds, and gives a configuration its types', async (t) => {
  const { sandbox, run, install } = inEmptyDirectory(t);
  const [{ filename, files }] = JSON.parse(await run('npm', 'pack', '--json', '--ignore-scripts', ROOT));
  const needed =
    /^(package\.json|README\.md|LICENSE|dist\/(types\/.*\.d\.ts|man\/\w+\.1|web\/app\.\w+|import\/\w+\.py|[\w-]+\.(c?js|cache|txt)))$/;
  t.deepEqual(
    files.filter(({ path }) => !needed.test(path)),
    [],
  );
  await install(`./${filename}`);
  t.regex(await run(BUILDBOT, 'quickstart', '--once'), /build successful/);
  const exported = 'const { connect } = await import("buildloom/client"); console.log(typeof connect)';
  t.is(await run(process.execPath, '--input-type=module', '-e', exported), 'function\n');

  // As with a global installation, the master's directory has no node_modules above it.
  const elsewhere = new Sandbox(t).path('master');
  await run(BUILDBOT, 'create-master', elsewhere);
  const typeCheck = [process.execPath, `${ROOT}node_modules/typescript/bin/tsc`, '-p', elsewhere];
  await run(...typeCheck);
  writeFileSync(`${elsewhere}/master.cfg.ts`, 'import { defineConfig } from "buildloom"; defineConfig({ slavs: [] });');
  t.regex((await sandbox.launch(typeCheck).ended).stdout, /Did you mean to write 'slaves'/);
});

test('from a git URL: the committed head builds', async (t) => {
  const { sandbox, run, install } = inEmptyDirectory(t);
  const head = (await run('git', '-C', ROOT, 'rev-parse', 'HEAD')).trim();
  await install(`git+${pathToFileURL(ROOT)}#${head}`);
  t.regex(await run(BUILDBOT, 'quickstart', '--once'), /build successful/);
  t.true(existsSync(sandbox.path('node_modules/buildloom/dist/man/buildslave.1')));
});

test('buildslave runs as one file, with no package around it', async (t) => {
  const steps = 'printf "steps: [{ type: junit, files: r.xml }]" > steps.yml';
  const report = `echo '<testsuite><testcase name="a"/></testsuite>' > r.xml`;
  const farm = await TestFarm.launch(
    t,
    building(shell(`${steps}; ${report}`), { type: 'inRepo', file: 'steps.yml' }),
    0,
  );
  mkdirSync(farm.path('bin'));
  copyFileSync(builtFile('buildslave.cjs'), farm.path('bin', 'buildslave'));
  for (const args of [
    ['create-slave', farm.own('slave'), farm.master, 'linux', 'pw'],
    ['start', 'slave'],
  ]) {
    t.like(await farm.launch([farm.path('bin', 'buildslave'), ...args]).ended, { code: 0, stderr: '' });
  }
  await farm.sendchange();
  t.like(await farm.finished(), { result: 'success' });
  t.is((await farm.builds())[0].steps.length, 3);
});
