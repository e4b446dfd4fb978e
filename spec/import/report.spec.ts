import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { assertRefused } from '../e2e/refusal.js';
import { needs } from '../support/needs.js';
import { Sandbox } from '../support/sandbox.js';
import { writeFiles } from '../support/trees.js';
import { barePython, oldFarm, PYTHON } from './fixture.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const test = needs(PYTHON);

const importing = (box: Sandbox, ...args: string[]) =>
  box.attempt(
    'buildbot',
    ['import-config', '--python', barePython(box), ...(args.length > 0 ? args : ['old', 'new'])],
    { env: { PORT: '9989', REPOSITORY: '/r' } },
  );

/** The new configuration, as it is written. */
async function writtenIn(box: Sandbox) {
  const show = 'import config from "./master.cfg.ts"; console.log(JSON.stringify(config)); export default config;';
  writeFileSync(box.path('new', 'show.ts'), show);
  return JSON.parse((await box.run('buildbot', ['checkconfig', '-q', 'new/show.ts'])).stdout);
}

test('a farm of the 0.8 era is imported, and all that is not is told with its place', async (t) => {
  const box = new Sandbox(t);
  oldFarm(box, 'ancient');
  writeFiles(box.path('old', 'full-dir'), { builder: '', 7: '', 12: '', '12-log-shell-stdio': '' });
  const { code, stdout } = await importing(box);
  t.is(code, 0);
  t.is(
    stdout.slice(stdout.indexOf('Left to do')),
    `Left to do:
  master.cfg: the configuration: prioritizeBuilders has no counterpart, and is left out; see whether you need it
  master.cfg:26: Parsed: it has code of its own (evaluateCommand); write that as a function step
  master.cfg:27: ShellCommand: unheardOf has no counterpart; see whether the step after this one does without it

Carried over whole: 0 of 1 builders, 3 of 5 steps, 1 of 1 slaves, 2 of 2 schedulers, 1 of 1 change sources, 3 of 3 reporters. 3 things are left to do.
`,
  );
  t.regex(stdout, /^ {2}master.cfg:27: descriptionDone$/m);
  t.like(await writtenIn(box), {
    ...{
      listen: '0.0.0.0:9001',
      pbGateway: { listen: '0.0.0.0:9000' },
      slaves: [{ name: 'old', password: 'slave-word', maxBuilds: 1 }],
    },
    schedulers: [
      { type: 'singleBranch', branch: null, treeStableTimer: 60 },
      { type: 'nightly', hour: 2 },
    ],
    builders: [
      {
        ...{ name: 'full', builddir: 'full-dir', firstNumber: 13, tags: ['nightly'] },
        steps: [
          { type: 'svn', mode: 'copy', repourl: { interpolate: 'svn://me:%(secret:example.org)s@example.org/trunk' } },
          {
            name: 'configure',
            command: { interpolate: './configure --build=%(prop:buildnumber)s' },
            haltOnFailure: true,
          },
          { type: 'setProperty', property: 'system' },
          ...[{ type: 'todo' }, { command: ['make', 'check'], doStepIf: false }, { type: 'todo' }, { doStepIf: false }],
        ],
      },
    ],
    status: [
      { type: 'listener' },
      { title: 'Ancient' },
      { mode: 'problem', lookup: 'example.org', builders: ['full'] },
      { channels: ['#builds'] },
    ],
  });
  t.is(readFileSync(box.path('new', 'private', 'example.org'), 'utf8'), 'svn-word');
  t.is(statSync(box.path('new', 'private', 'passwords.json')).mode & 0o077, 0);
});

test('logins, roles, hooks, containers, parameters and codebases carry over', async (t) => {
  const box = new Sandbox(t);
  writeFiles(box.path('old'), {
    'secrets/forge': 'forge-word\n',
    'master.cfg': `from buildbot.plugins import *
bases = {'https://example.org/lib.git': 'lib'}
f = util.BuildFactory([steps.Git(repourl='https://example.org/lib.git', codebase='lib'), steps.ShellCommand(command=['a', util.Secret('absent')])])
BuildmasterConfig = dict(
  secretsProviders=[secrets.SecretInAFile(dirname='secrets')],
  workers=[worker.DockerLatentWorker('box', None, image='debian:12'), worker.EC2LatentWorker('cloud', 'word', 'large')],
  codebaseGenerator=lambda change: bases[change['repository']],
  change_source=[changes.GitPoller('https://example.org/lib.git', branches=True)],
  schedulers=[
    schedulers.AnyBranchScheduler('any', builderNames=['b'], codebases={'lib': {'branch': 'stable'}},
      fileIsImportant=lambda change: any(name.startswith(('src/', 'lib/')) for name in change.files)),
    schedulers.ForceScheduler('force', ['b'], properties=[util.ChoiceStringParameter(name='kind', choices=['x', 'y'], default='y')]),
  ],
  builders=[util.BuilderConfig(name='b', workernames=['box'], factory=f)],
  services=[reporters.GitHubStatusPush(token=util.Secret('forge'))],
  www=dict(port=8010, auth=util.GitHubAuth('id', 'login-word'), change_hook_dialects={'github': {'secret': 'hook-word'}},
    authz=util.Authz(allowRules=[util.AnyControlEndpointMatcher(role='core')], roleMatchers=[util.RolesFromGroups(groupPrefix='acme/')])),
)`,
  });
  const { stdout } = await importing(box);
  for (const task of [
    /the secret absent is in no file/,
    /cloud was started on demand/,
    /point the forge at \/hooks\/github/,
  ]) {
    t.regex(stdout, task);
  }
  t.like(await writtenIn(box), {
    slaves: [
      { name: 'box', onDemand: { start: ['buildslave', 'run', 'slaves/box'] } },
      { name: 'cloud', password: 'word' },
    ],
    changeSources: [
      { codebase: 'lib', branches: true },
      { type: 'githubHook', secret: 'hook-word' },
    ],
    schedulers: [
      { changeFilter: { codebase: ['lib'] }, fileIsImportant: { files: { regex: '(?:src/|lib/)' } } },
      { parameters: [{ type: 'choice', name: 'kind', default: 'y' }] },
    ],
    builders: [
      {
        container: { image: 'debian:12' },
        steps: [{ codebase: 'lib', branch: 'stable' }, { command: ['a', { secret: 'absent' }] }],
      },
    ],
    status: [
      { type: 'listener' },
      { logins: [{ type: 'github', clientSecret: 'login-word' }] },
      { type: 'githubStatus', token: 'forge-word' },
    ],
    roles: [{ role: 'administer', groups: ['github:acme:core'] }],
  });
  t.notRegex(readFileSync(box.path('new', 'master.cfg.ts'), 'utf8'), /-word/);
});

test("a farm's own modules may be Python 2 or have any name, and one that is missing is listed", async (t) => {
  const box = new Sandbox(t);
  writeFiles(box.path('old'), {
    'calls.py': 'print "old"\nNAMES = {"a": 1}.keys()[:1]\n',
    'master.cfg': `import calls, private
from buildbot.plugins import worker
BuildmasterConfig = {'workers': [worker.Worker(name, private.WORDS[name]) for name in calls.NAMES]}`,
  });
  t.regex((await importing(box)).stdout, /master.cfg: the module private was not found/);
  const [{ name, password }] = (await writtenIn(box)).slaves;
  t.regex(`${name} ${password}`, /^a MISSING-private.WORDS-[\da-f]{16}$/);
});

test('what is written satisfies the published types', async (t) => {
  const box = new Sandbox(t);
  oldFarm(box, 'probed');
  await importing(box);
  t.like(await box.launch([process.execPath, `${ROOT}/node_modules/typescript/bin/tsc`, '-p', 'new']).ended, {
    code: 0,
    output: '',
  });
});

test('a mistake makes nothing, and names its cause', async (t) => {
  const box = new Sandbox(t);
  assertRefused(t, await importing(box), /old is no directory/);
  writeFiles(box.path('old'), { other: '' });
  assertRefused(t, await importing(box), /there is no .*master.cfg/);
  writeFiles(box.path('old'), { 'master.cfg': '\nfrom passwords import *\nprint(WORD)\n' });
  assertRefused(t, await importing(box), /master.cfg:2: ModuleNotFoundError: No module named 'passwords'/);
  assertRefused(t, await importing(box, 'old', 'old/new'), /is within the old base directory/);
  assertRefused(t, await importing(box, 'old', '.'), /is in use/);
  assertRefused(t, await importing(box, '--python', 'no-python', 'old', 'new'), /cannot run no-python/);
  t.false(existsSync(box.path('new')));
});
