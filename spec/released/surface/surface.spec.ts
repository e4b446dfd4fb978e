import test from 'ava';
import { WORKING_TREE } from '../build.js';
import { RELEASES } from '../releases.js';
import { breaksOf, readSurface, requiredBy, type Surface } from './surface.js';
import { survey } from './survey.js';

/** Changes that correct a wrong result, and so are no break. docs/compatibility.md tells users of each. */
const CORRECTED = {
  cf0a904: [
    // It is still 0 unless the diff's headers show another level, in which case 0 failed or patched the wrong paths.
    'buildbot try --patchlevel has lost: default 0',
    // A report without a single test left its build a success.
    'config.builders[].steps[](junit).warnOnWarnings has lost: default false (and gained: default true)',
    // An upload of more than 1,000 files failed, and is now stored as one archive.
    'config.limits.artifactFiles has lost: default 1000 (and gained: default null; null)',
  ],
};

const present = await survey(WORKING_TREE);

for (const release of RELEASES) {
  test(`release ${release}: nothing of its surface has gone or changed`, (t) => {
    const breaks = breaksOf(readSurface(release), present);
    t.deepEqual(breaks, CORRECTED[release] ?? [], 'docs/compatibility.md says how to mend each of these');
  });
}

test('a loss, a change and a new demand are named, and an addition is no break', (t) => {
  const recorded: Surface = [
    ['log'],
    ['log --step', '--s'],
    ['log --lines', 'default 1'],
    ['log --raw'],
    ['log --all'],
  ];
  t.deepEqual(
    breaksOf(recorded, [
      ['log'],
      ['log --step'],
      ['log --lines', 'default 2'],
      ['log --all', requiredBy('log')],
      ['log --key', requiredBy('log')],
    ]),
    [
      'log --step has lost: --s',
      'log --lines has lost: default 1 (and gained: default 2)',
      'log --raw is gone',
      'log --all is now required by log',
      'log --key is now required by log',
    ],
  );
  const grown: Surface = [['log', 'alias logs'], ['log --step'], ['tail'], ['tail --step', requiredBy('tail')]];
  t.deepEqual(breaksOf([['log'], ['log --step', requiredBy('log')]], grown), []);
});
