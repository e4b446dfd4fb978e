// A farm of 150 builders after a bad afternoon: two commits have broken it, one slave is away, and one build hangs.
import { writeFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { connect } from '../../adapters/client/public.js';
import { formatAddress } from '../../events/address.js';
import { shell, TestFarm } from './farm.js';
import { freeLoopbackAddress } from './ports.js';

export const COMMITS = [
  ['Ann Lee <ann@example.org>', 'Read the configuration once'],
  ['Bob Stone <bob@example.org>', 'Cache the parsed headers'],
  ['Ann Lee <ann@example.org>', 'Say how to build on FreeBSD'],
  ['Cy Young <cy@example.org>', 'Round prices before adding the tax'],
  [
    'Bob Stone <bob@example.org>',
    'Drop the old socket wrapper, which nothing has used since the event loop took its place',
  ],
].map(([who, comments], i) => ({
  who,
  comments,
  revision: `${i + 1}${createHash('sha1').update(comments).digest('hex').slice(1)}`,
}));

const REPORT = `
case $REV in [1-3]*) total='' ;; *) total='<failure message="assert 10.71 == 10.70">def test_total():
&gt;   assert total([4.5, 4.5], tax=0.19) == 10.70</failure>' ;; esac
case $REV in 2*) fetch='<flakyFailure message="timed out"/>' ;; esac
cat > report.xml <<END
<testsuite name="shop">
<testcase classname="tests.test_cart" name="test_total" time="0.0$(echo $REV | cut -c1)">$total</testcase>
<testcase classname="tests.test_cart" name="test_empty" time="0.002"/>
<testcase classname="tests.test_net" name="test_fetch" time="1.2">$fetch</testcase>
</testsuite>
END
test -z "$total"`;

const COMPILE = `
ok() { for i in $(seq 300); do echo "[       OK ] Error.Case$i (0 ms)"; done; }
ok
case $REV in 5*) echo "src/net/listener.c:41:10: fatal error: sockwrap.h: No such file or directory, included from $(seq -s/ 60)"; ok; exit 1 ;; esac`;

const script = (name: string, file: string) =>
  shell(`sh ${file}`, { name, env: { REV: { interpolate: '%(prop:revision)s' } } });

function configFor(farm: TestFarm, listen: string, gate: { wait: string }) {
  const [report, compile] = [farm.path('report.sh'), farm.path('compile.sh')];
  writeFileSync(report, REPORT);
  writeFileSync(compile, COMPILE);
  const builder = (name: string, tags: string[], steps: object[], more = {}) => ({
    name,
    tags,
    slaves: ['linux'],
    steps,
    ...more,
  });
  const ordinary = ['debian', 'fedora', 'alpine', 'freebsd', 'windows'].flatMap((system) =>
    Array.from({ length: 29 }, (_, i) =>
      builder(`${system}-${['gcc', 'clang'][i % 2]}-${i + 1}`, [system], [shell('true', { name: 'compile' })]),
    ),
  );
  const hang = shell({ interpolate: `case %(prop:revision)s in 5*) ${gate.wait} ;; esac` }, { name: 'browse' });
  const builders = [
    ...ordinary,
    builder('unit', ['tests'], [script('pytest', report), { type: 'junit', files: 'report.xml' }], { bisect: true }),
    builder('end-to-end', ['tests'], [shell('true', { name: 'deploy' }), hang, shell('true', { name: 'tidy' })]),
    ...['asan', 'ubsan'].map((name) => builder(name, ['sanitizers'], [script('compile', compile)])),
  ];
  return {
    slaves: [
      { name: 'linux', password: 'pw', pool: true, maxBuilds: 4 },
      { name: 'mac-mini', password: 'pw' },
    ],
    builders: [...builders, builder(MAC, ['macos'], [shell('true')], { slaves: ['mac-mini'] })],
    schedulers: [
      {
        type: 'singleBranch',
        name: 'ordinary',
        branch: 'main',
        builders: ordinary.map(({ name }) => name),
        changeFilter: { category: 'all' },
      },
      { type: 'anyBranch', name: 'quick', builders: ['end-to-end', 'asan', 'ubsan', MAC] },
      { type: 'singleBranch', name: 'unit', branch: 'main', builders: ['unit'] },
      { type: 'tryUserpass', name: 'try', builders: ['unit'], users: { ann: 'pw' }, compareWithBase: true },
    ],
    debugPassword: 'pw',
    userManager: { user: 'admin', password: 'pw' },
    status: [{ type: 'listener' }, { type: 'web', listen }],
  };
}

export const MAC = 'macos-arm64-with-a-rather-long-name-that-has-to-fit';

export async function startTeamFarm(t) {
  const listen = formatAddress(await freeLoopbackAddress());
  const farm = await TestFarm.launch(t, (farm) => configFor(farm, listen, farm.gate()), 2);
  await farm.ask('user', [
    '-u',
    'admin',
    '-p',
    'pw',
    '--op=add',
    '--info=identifier=ann',
    '--bb_username=ann',
    '--bb_password=secret',
  ]);
  const debug = await connect({ master: farm.master, role: 'debug', password: 'pw' });
  t.teardown(() => debug.close());
  for (const [i, commit] of COMMITS.entries()) {
    await debug.sendChange({
      ...commit,
      branch: 'main',
      project: 'shop',
      category: i % 4 === 0 ? 'all' : null,
      files: ['src/cart.py'],
    });
    await farm.fact('build.finished', { builder: 'ubsan', number: i + 1 });
    for (const builder of ['asan', 'unit']) await farm.fact('build.finished', { builder, number: i + 1 });
    if (i === 3) await farm.fact('bisection.finished');
  }
  for (let i = COMMITS.length; i < 50; i++) await debug.force({ builder: MAC });
  // All but the build that hangs.
  await farm.factsNumbering('build.finished', 2 * 145 + 4 * COMMITS.length + 3 - 1);
  writeFileSync(farm.path('patch'), `--- /dev/null\n+++ b/notes\n@@ -0,0 +1 @@\n+${'a long line '.repeat(40)}\n`);
  const job = ['--diff', 'patch', '-p', '1', '--baserev', COMMITS[4].revision, '--comment', 'Keep notes'];
  await farm.ask('try', ['--connect', 'pb', '--username', 'ann', '--passwd', 'pw', ...job]);
  await farm.fact('try.finished');
  return { farm, site: `http://${listen}` };
}
