import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { blobOf, BlobStore, storeBytes } from '../../adapters/store/nats/blobs.js';
import { Stream } from '../../adapters/store/nats/stream.js';
import { formatAddress } from '../../events/address.js';
import { subjects } from '../../events/subjects.js';
import { contentsOf, DIFF, sendTryJob, TRY_SCHEDULER } from '../support/contents.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { linkToStore } from '../support/store.js';
import { assertRefused } from './refusal.js';

const SLAVE = { role: 'slave', name: 'linux' } as const;

test('retention removes the oldest, spares what is shared, running or a patch, and says what is gone', async (t) => {
  const farm = await TestFarm.create(t);
  const [gate, web] = [farm.gate(), formatAddress(await freeLoopbackAddress())];
  const builder = (name, ...steps) => ({ name, slaves: ['linux'], steps });
  const make = [shell(`cp ${farm.path('own')} ${farm.path('shared')} .; seq 5000`), { type: 'upload', files: '*' }];
  const configure = (retention) =>
    farm.configure({
      retention,
      debugPassword: 'debugpw',
      status: [{ type: 'listener' }, { type: 'web', listen: web }],
      schedulers: [TRY_SCHEDULER],
      builders: [
        builder('test', ...make),
        builder('slow', ...make, shell(gate.wait)),
        builder('fetch', { type: 'download', builder: 'test', latest: true, files: '*' }),
      ],
    });
  const retain = (retention) => (configure(retention), farm.buildbot('reconfig', 'master'));
  const force = (name) => farm.ask('force', ['--passwd', 'debugpw', name]);
  const refused = (command, ...args) => farm.attempt('buildbot', [command, '--master', farm.master, ...args]);
  configure({});
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  const link = await linkToStore(t, farm);
  const holds = async (stream, subject) => (await new Stream(link, stream).after(0, subject)) !== null;
  const holdsBlob = (bytes) => holds('BLOBS', subjects.blob(SLAVE, blobOf(SLAVE, bytes).hash, '*'));
  const isFreed = (held: () => Promise<boolean>) => eventually(async () => !(await held()), 30_000);

  const [shared, ...own] = [600_000, 1000, 1000, 1000].map((length) => randomBytes(length));
  writeFileSync(farm.path('shared'), shared);
  writeFileSync(farm.path('own'), own[0]);
  await force('test');
  const first = await farm.finished(1);
  writeFileSync(farm.path('own'), own[1]);
  await sendTryJob(farm);
  await farm.finished(2);
  const { files } = await contentsOf(farm);
  const filesOf = (build) => Object.fromEntries(Object.entries(files).filter(([key]) => key.startsWith(build)));

  await retain({ logs: { maxBytes: 30_000 }, artifacts: { maxBytes: 700_000 } });
  for (const type of ['logs.removed', 'artifacts.removed']) {
    t.like(await farm.fact(type), { builds: [{ builder: 'test', number: 1 }], cause: 'maxBytes' });
  }
  t.true(await isFreed(() => holds('LOGS', subjects.logsOfBuild('linux', first.build))));
  t.true(await isFreed(() => holdsBlob(own[0])));
  t.deepEqual((await contentsOf(farm)).files, filesOf('test/2'));

  const gone = (kind) => new RegExp(`the ${kind} of test/1 were removed on .* by retention.${kind}.maxBytes`);
  assertRefused(t, await refused('log', 'test', '1'), gone('logs'));
  assertRefused(t, await refused('artifacts', 'test', '1', '--dir', 'out'), gone('artifacts'));
  for (const [kind, path] of Object.entries({ logs: 'steps/0/logs/stdio', artifacts: 'artifacts/own' })) {
    const response = await fetch(`http://${web}/api/v1/builders/test/builds/1/${path}`);
    t.is(response.status, 410);
    t.regex((await response.json()).error, gone(kind));
  }
  await force('fetch');
  t.regex((await farm.fact('step.finished', { builder: 'fetch' })).summary, gone('artifacts'));

  await retain({});
  writeFileSync(farm.path('own'), own[2]);
  await force('slow');
  await farm.fact('step.started', { builder: 'slow', step: 2 });
  // This is how an upload stands before its step is reported, with bytes that only an expired build is known to have.
  await storeBytes(link, SLAVE, own[1], (attempt) => attempt());
  await retain({ logs: { maxAge: 0.001 }, artifacts: { maxAge: 0.001 } });
  t.like(await farm.fact('artifacts.removed', { cause: 'maxAge' }), { builds: [{ number: 2 }] });
  await farm.fact('logs.removed', { cause: 'maxAge' });
  const left = (await contentsOf(farm)).files;
  t.is(left['test/2 patch'], DIFF);
  t.is(left['slow/1 log shell stdio'], files['test/1 log shell stdio']);
  t.is(left['slow/1 artifact shared'], shared.toString('latin1'));
  t.true(await holdsBlob(own[1]));

  // The next master frees what this one had recorded as removed.
  await farm.kill('master');
  await farm.buildbot('start', 'master');
  const again = await linkToStore(t, farm);
  await gate.open();
  for (const [stream, subject] of Object.entries({ LOGS: subjects.logs, BLOBS: subjects.blobsOf(SLAVE) })) {
    t.true(await isFreed(async () => (await new Stream(again, stream).after(0, subject)) !== null), stream);
  }
  t.deepEqual((await contentsOf(farm)).files, { 'test/2 patch': DIFF });
});

test('patches and abandoned uploads are removed, unless a build needs them or may still report them', async (t) => {
  const farm = await TestFarm.create(t);
  const [gate, web] = [farm.gate(), formatAddress(await freeLoopbackAddress())];
  const configure = (retention) =>
    farm.configure({
      retention,
      debugPassword: 'debugpw',
      status: [{ type: 'listener' }, { type: 'web', listen: web }],
      schedulers: [TRY_SCHEDULER],
      ...building(shell(`echo kept > file; ${gate.wait}`), { type: 'upload', files: 'file' }),
    });
  configure({ patches: { maxAge: 0.001 }, abandonedUploads: { maxAge: 3600 } });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  const link = await linkToStore(t, farm);
  const blobs = new BlobStore(link);
  const isFreed = (blob) => eventually(async () => (await blobs.newestChunk(blob)) === null, 30_000);
  const upload = (owner) => storeBytes(link, owner, randomBytes(600_000), (attempt) => attempt());

  await sendTryJob(farm);
  const { source } = await farm.fact('build.started');
  const [unsent, unreported] = [await upload({ role: 'try', name: 'a.b' }), await upload(SLAVE)];
  configure({ patches: { maxAge: 0.001 }, abandonedUploads: { maxAge: 0.001 } });
  await farm.buildbot('reconfig', 'master');
  t.like(await farm.fact('uploads.removed'), { blobs: [`try/a.b/${unsent.hash}`] });
  t.true(await isFreed(unsent));
  t.truthy(await blobs.newestChunk(unreported));
  t.is((await contentsOf(farm)).files['test/1 patch'], DIFF);

  await gate.open();
  t.like(await farm.fact('patches.removed'), { cause: 'maxAge', bytes: DIFF.length });
  t.true(await isFreed(source.patch.blob));
  t.true(await isFreed(unreported));
  await farm.ask('artifacts', ['test', '1', '--dir', 'out']);
  t.is(readFileSync(farm.path('out/file'), 'utf8'), 'kept\n');
  const gone = /the patch has been removed by retention.patches/;
  assertRefused(
    t,
    await farm.attempt('buildbot', ['rebuild', '--master', farm.master, '--passwd', 'debugpw', 'test', '1']),
    gone,
  );
  const response = await fetch(`http://${web}/api/v1/tries/1/patch`);
  t.is(response.status, 410);
  t.regex((await response.json()).error, gone);

  await sendTryJob(farm);
  await farm.fact('build.started', { number: 2 });
  t.is(await (await fetch(`http://${web}/api/v1/tries/2/patch`)).text(), DIFF);
  await gate.open();
});
