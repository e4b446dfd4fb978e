import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { checkConfig } from '../../events/config/check.js';
import { loginsOf, withoutPasswords } from '../../events/config/logins.js';
import { stepTypes } from '../../events/config/steps.js';
import { valuesHeldBy } from '../../events/config/value-uses.js';
import { builder, onMain, valueOf } from '../support/simulated-master.js';

const slaves = [{ name: 'linux', password: 'pw' }];
const faultsOf = (config) =>
  E.match(
    (faults) => faults,
    () => [],
  )(checkConfig({ slaves, ...config }));
const withStep = (step) => ({ builders: [builder('test', { steps: [step] })] });
const withScheduler = (keys) => ({
  builders: [builder('test')],
  schedulers: [{ name: 's', builders: ['test'], ...keys }],
});

const mistakes = [
  [{ bulders: [] }, 'bulders: unknown key; did you mean "builders"?'],
  [
    withStep({ type: 'shell', command: 'x', haltOnFail: true }),
    'builders[0].steps[0].haltOnFail: unknown key; did you mean "haltOnFailure"?',
  ],
  [withStep({ type: 'shell' }), 'builders[0].steps[0].command: missing; expected a command: text, or a list of words'],
  [
    withStep({ type: 'shell', command: 'x', timeout: '5' }),
    'builders[0].steps[0].timeout: expected a number of seconds, not text',
  ],
  [withStep({ type: 'shell', command: 'x', maxTime: 0 }), 'builders[0].steps[0].maxTime: must be more than 0 seconds'],
  [
    withStep({ type: 'git', repourl: 'x', workdir: 'a/../..' }),
    `builders[0].steps[0].workdir: a checkout needs a directory below the builder's, such as "build"`,
  ],
  [{ listen: 'localhost:http' }, 'listen: expected HOST:PORT, such as "127.0.0.1:9989"'],
  [{ slaves: [{ name: 'linux', password: '' }] }, 'slaves[0].password: a password cannot be empty'],
  [{ properties: { when: () => 1 } }, 'properties.when: expected plain data, not a function'],
  [{ slaves: [...slaves, ...slaves] }, 'slaves[1]: the name "linux" is taken by slaves[0]'],
  [
    { builders: [builder('test', { slaves: ['linx'] })] },
    'builders[0].slaves[0]: there is no slave "linx"; did you mean "linux"?',
  ],
  [{ schedulers: [onMain()] }, 'schedulers[0].builders[0]: there is no builder "test"'],
  [{ builders: [builder('test', { locks: ['db'] })] }, 'builders[0].locks[0]: there is no lock "db"'],
  [withStep({ type: 'shell', command: [{ secret: 'key' }] }), 'builders[0].steps[0].command: there is no secret "key"'],
  [
    withStep({ type: 'upload', files: { secret: 'key' } }),
    'builders[0].steps[0].files: a secret can stand only in command, env, initialStdin, text or repourl',
  ],
  [
    withStep({ type: 'trigger', schedulerNames: ['next'] }),
    'builders[0].steps[0].schedulerNames[0]: there is no triggerable scheduler "next"',
  ],
  [withScheduler({ type: 'dependent', upstream: 'up' }), 'schedulers[0].upstream: there is no scheduler "up"'],
  [
    withScheduler({ type: 'singleBranch' }),
    'schedulers[0]: it needs a branch (null is the default one) or a changeFilter',
  ],
  [withScheduler({ type: 'nightly', hour: 24 }), 'schedulers[0].hour: expected a whole number from 0 to 23, not 24'],
  [
    withScheduler({ type: 'nightly', minute: '61' }),
    'schedulers[0].minute: "61" is no cron field for this key; write such as "*", "0,59", "1-5" or "*/2"',
  ],
  [withScheduler({ type: 'nightly', month: 2, dayOfMonth: 30 }), 'schedulers[0]: that day never comes in that month'],
  [
    withScheduler({ type: 'nightly', timeZone: 'Paris' }),
    'schedulers[0].timeZone: there is no time zone "Paris"; write such as "Europe/Paris" or "UTC"',
  ],
  [
    withScheduler({ type: 'dependent', upstream: 's' }),
    'schedulers[0].upstream: builds would start each other for ever: scheduler s → scheduler s',
  ],
  [
    { ...withScheduler({ type: 'triggerable' }), ...withStep({ type: 'trigger', schedulerNames: ['s'] }) },
    'builders[0].steps[0].schedulerNames: builds would start each other for ever: scheduler s → builder test → scheduler s',
  ],
  [
    {
      locks: [{ name: 'db' }],
      builders: [builder('test', { locks: ['db'], steps: [{ type: 'shell', command: 'x', locks: ['db'] }] })],
    },
    'builders[0].steps[0].locks: builds would wait for ever, each holding the lock that the next wants: db → db',
  ],
  [
    withScheduler({ ...onMain(), treeStableTimer: Infinity }),
    'schedulers[0].treeStableTimer: can be at most 1000000000 seconds',
  ],
] as const;

for (const [config, fault] of mistakes) test(fault, (t) => t.deepEqual(faultsOf(config), [fault]));

test('mistakes are reported together', (t) => {
  t.is(faultsOf({ a: 1, listen: 5, builders: [{}] }).length, 5);
  const paths = faultsOf(withScheduler({ type: 'nightly', hour: '25', builders: ['tset'] })).map(
    (fault) => fault.split(':')[0],
  );
  t.deepEqual(paths, ['schedulers[0].hour', 'schedulers[0].builders[0]']);
});

test('the recorded configuration has no password, and still decodes', (t) => {
  const config = valueOf(
    checkConfig({
      slaves: [{ name: 'linux', password: 'hush-1' }],
      changeSources: [
        { type: 'sendchange', password: 'hush-2' },
        { type: 'gitPoller', repourl: 'https://me:hush@host/repo' },
      ],
      status: [{ type: 'listener', password: 'hush-3' }],
      debugPassword: 'hush-4',
      userManager: { user: 'admin', password: 'hush-5' },
      ...withScheduler({ type: 'tryUserpass', users: { alice: 'hush-6' } }),
    }),
  );
  t.is(loginsOf(config).filter(({ password }) => password.startsWith('hush')).length, 6);
  const recorded = JSON.stringify(withoutPasswords(config));
  t.notRegex(recorded, /hush/);
  t.deepEqual(valueOf(checkConfig(JSON.parse(recorded))), withoutPasswords(config));
});

test('every key of a step that takes a property says how it is used, so that its blanks are filled', (t) => {
  const blank = { interpolate: '%(prop:x)s' };
  for (const [type, { props }] of Object.entries(stepTypes)) {
    for (const [key, codec] of Object.entries(props)) {
      const takesBlanks = [blank, [blank], { name: blank }].some((value) => codec.decode(value)._tag === 'Right');
      t.true(!takesBlanks || valuesHeldBy(codec) !== undefined, `${type}.${key} needs usedAs or tableUsedAs`);
    }
  }
});
