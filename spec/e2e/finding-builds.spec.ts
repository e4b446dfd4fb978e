// The filters of the API and of `buildbot builds`, and pausing from a shell.
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { shared } from '../support/shared.js';
import { assertRefused } from './refusal.js';

const HASHES = ['abcdef01', 'abcdef02', '12345678'].map((start) => start.padEnd(40, '9'));

const it = shared(async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  let gate;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    return {
      builders: [
        { name: 'good', tags: ['quick'], slaves: ['linux'], steps: [shell('true')] },
        { name: 'bad', slaves: ['linux'], steps: [shell('false')] },
        { name: 'slow', slaves: ['linux'], steps: [shell(gate.wait)] },
      ],
      schedulers: [{ type: 'anyBranch', name: 'any', builders: ['good', 'bad'] }],
      debugPassword: 'pw',
      status: [{ type: 'listener' }, { type: 'web', listen }],
    };
  });
  const changes = [
    ['Zoë Lee <zoe@example.org>', 'main', 'shop', 'Mend the café menu\n\nIt was hidden.'],
    ['Lee Stone <stone@example.org>', 'feature/menu', 'shop', "Don't cache it"],
    ['zoe', 'main', 'blog', '100% done'],
  ];
  for (const [i, [who, branch, project, comments]] of changes.entries()) {
    await farm.ask('sendchange', [
      '--who',
      who,
      '--branch',
      branch,
      '--project',
      project,
      '--comments',
      comments,
      '--revision',
      HASHES[i],
    ]);
    await Promise.all([farm.finished(i + 1, 'good'), farm.finished(i + 1, 'bad')]);
  }
  return { farm, gate, api: `http://${listen}/api/v1` };
});

const namesOf = (rows) =>
  rows
    .map(({ builder, number }) => `${builder}${number}`)
    .sort()
    .join(' ');

test.serial('builds are found by each filter, and by several', async (t) => {
  const found = {
    'result=failure': 'bad1 bad2 bad3',
    'result=failure&result=success&branch=feature/menu': 'bad2 good2',
    'tag=quick&project=shop': 'good1 good2',
    'builder=good&author=ZOE': 'good1 good3',
    'builder=good&author=lee': 'good1 good2',
    'builder=good&author=stone@example.org': 'good2',
    'author=example': '',
    'builder=bad&revision=abcdef0': 'bad1 bad2',
    'builder=bad&revision=abcdef02': 'bad2',
    'search=cafe+good': 'good1',
    'search=menu&result=success': 'good1 good2',
    'search=hidden': '',
    'search=%25': '',
    [`search=${HASHES[2]}`]: 'bad3 good3',
    'slave=linux&result=running': '',
  };
  for (const [query, names] of Object.entries(found)) {
    t.is(namesOf((await (await fetch(`${it.api}/builds?${query}`)).json()).rows), names, query);
  }
  t.like((await (await fetch(`${it.api}/changes?author=stone`)).json()).rows, [{ change: 2 }]);
});

test.serial('the command has the same filters, shows subjects, and refuses a mistake', async (t) => {
  const builds = (...args: string[]) => it.farm.attempt('buildbot', ['builds', '--master', it.farm.master, ...args]);
  t.is(
    namesOf(JSON.parse((await builds('--json', '--b', 'bad', '--branch', 'main', '--author', 'zoe')).stdout)),
    'bad1 bad3',
  );
  t.regex((await builds('--tag', 'quick', '--search', 'mend')).stdout, /SUBJECT\ngood +1 .* Mend the café menu\n$/);
  t.is((await builds('--project', 'none')).stdout, 'no build matches\n');
  assertRefused(t, await builds('--result', 'failed'), /result must be one of .*failure/);
  assertRefused(t, await builds('--tag', 'quik'), /no builder has the tag "quik".*"quick"/);
});

test.serial('pause --wait returns once the slave is at rest, and the queue says who has paused it', async (t) => {
  const { farm, gate } = it;
  await farm.ask('force', ['-p', 'pw', 'slow']);
  const pausing = farm.start('buildbot', [
    'pause',
    '-m',
    farm.master,
    '-p',
    'pw',
    'linux',
    '--reason',
    'reboot',
    '--wait',
  ]);
  await pausing.prints(/slave linux is paused by debug: reboot/);
  await farm.ask('force', ['-p', 'pw', 'good']);
  t.regex((await farm.ask('queue')).stdout, /good .* slave linux is paused by debug: reboot/);
  t.regex((await farm.ask('slaves')).stdout, /building, paused by debug: reboot/);
  t.is(pausing.child.exitCode, null);
  await gate.open();
  t.like(await pausing.ended, { code: 0, stderr: '' });
  t.regex(
    (await farm.ask('resume', ['-p', 'pw', '--slave', 'linux'])).stdout,
    /back in service\nstarted build good\/4/,
  );
  assertRefused(t, await farm.attempt('buildbot', ['pause', '-m', farm.master, '-p', 'pw']), /give one of NAME/);
});
