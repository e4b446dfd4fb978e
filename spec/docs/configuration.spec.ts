import { symlinkSync, writeFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { ChangeSources } from '../../events/config/change-sources.js';
import { Config } from '../../events/config/config.js';
import { Scheduler } from '../../events/config/schedulers.js';
import { Step } from '../../events/config/steps.js';
import { decode } from '../../events/decode.js';
import { page, pageNames, typeScriptIn } from '../support/docs.js';
import { Sandbox, startProcess } from '../support/sandbox.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const examples = pageNames().flatMap((name) => typeScriptIn(name).map((code) => ({ name, code })));
const wholes = examples.filter(({ code }) => code.includes('export default'));
const fragments = examples.filter(({ code }) => /^(\/\/.*\n)*\{\s+type:/.test(code));

test('every whole configuration in the docs loads, and satisfies the published types', async (t) => {
  const sandbox = new Sandbox(t);
  await mkdir(sandbox.path('node_modules'));
  symlinkSync(ROOT, sandbox.path('node_modules', 'buildloom'));
  const files = wholes.map(
    ({ name, code }, i) => (writeFileSync(sandbox.path(`${name}-${i}.mts`), code), `${name}-${i}.mts`),
  );
  for (const file of files) t.like(await sandbox.attempt('buildbot', ['checkconfig', file]), { code: 0, stderr: '' });
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--typeRoots',
    `${ROOT}/node_modules/@types`,
    '--types',
    'node',
  ];
  const tsc = startProcess([process.execPath, `${ROOT}/node_modules/typescript/bin/tsc`, ...flags, ...files], {
    cwd: sandbox.root,
  });
  t.like(await tsc.ended, { code: 0, output: '' });
});

const under = (key) => (entry) => ({ [key]: [entry] });
const inScheduler = (type, key, asList) => (entry) => ({ schedulers: [{ type, [key]: asList ? [entry] : entry }] });
const inStep = (entry) => ({ builders: [{ steps: [entry] }] });

test('every fragment in the docs is a list of steps, schedulers, change sources or status targets', (t) => {
  for (const { name, code } of fragments) {
    for (const entry of new Function(`return [${code}\n]`)()) {
      const attempts = [
        decode(Step, entry),
        decode(Scheduler, entry),
        decode(ChangeSources, [entry]),
        decode(Config, { status: [entry] }),
      ];
      t.true(attempts.some(E.isRight), `${name}: ${JSON.stringify(entry)}`);
    }
  }
});

/** The keys and types that the codec looks for at one place of a configuration. */
function wordsAt(place: (entry: object) => object) {
  const refusal = decode(Config, place({ type: '?' }));
  const types = /"\?" is not one of ([\w, ]+)/.exec(E.isLeft(refusal) ? refusal.left : '')?.[1].split(', ') ?? [];
  const words = new Set(types);
  for (const type of [...types, undefined]) {
    const spy = new Proxy(
      {},
      { get: (_, key) => (typeof key === 'string' && words.add(key), key === 'type' ? type : undefined) },
    );
    Config.decode(place(spy));
  }
  return [...words];
}

test('every key and type of the configuration is in the docs', (t) => {
  const places = [
    (entry) => entry,
    ...['userManager', 'nats', 'tls', 'limits', 'retention', 'pbGateway'].map((key) => (entry) => ({ [key]: entry })),
    ...['slaves', 'changeSources', 'schedulers', 'builders', 'locks', 'secrets', 'status'].map(under),
    inScheduler('anyBranch', 'changeFilter', false),
    inScheduler('force', 'parameters', true),
    inStep,
    (entry) => inStep({ type: 'shell', retry: entry }),
    (entry) => inStep({ type: 'shell', locks: [entry] }),
  ];
  const words = new Set(places.flatMap(wordsAt));
  t.true(words.size > 100);
  const text = pageNames().map(page).join('\n');
  t.deepEqual(
    [...words].filter((word) => !new RegExp(`\`(\\{ [\\w, ]*)?"?\\b${word}\\b`).test(text)),
    [],
  );
});
