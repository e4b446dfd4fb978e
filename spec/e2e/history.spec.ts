import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

test.serial('the journal alone decides what the master answers', async (t) => {
  const farm = await TestFarm.launch(t, building(shell('echo built')));
  const cache = farm.path('master/state.sqlite');
  const replay = async (input) =>
    JSON.parse((await farm.run('buildbot', ['replay', '--view', 'builds', '--json', '-'], { input })).stdout);
  const exported = async () => (await farm.buildbot('events', 'master')).stdout;

  await farm.sendchange('--revision', 'first');
  await farm.finished(1);
  await farm.buildbot('stop', 'master');
  const stale = readFileSync(cache);
  t.is(statSync(cache).mode & 0o777, 0o600);
  await farm.buildbot('start', 'master');

  await farm.kill('master');
  await farm.sendchange('--revision', 'second');
  await farm.buildbot('start', 'master');
  await farm.finished(2);
  const builds = await farm.builds();
  t.deepEqual(
    builds.map(({ revision, result }) => [revision, result]),
    [
      ['second', 'success'],
      ['first', 'success'],
    ],
  );
  t.deepEqual(await replay(await exported()), builds);

  const altered = (bytes, from, to) => Buffer.from(bytes.toString('latin1').replaceAll(from, to), 'latin1');
  const mishaps = {
    deleted: () => null,
    stale: () => stale,
    overwritten: (bytes) => bytes.fill('?'),
    'cut short': (bytes) => bytes.subarray(0, 10_000),
    'altered within its rows': (bytes) => altered(bytes, 'alice', 'malic'),
    'altered within its notes': (bytes) => altered(bytes, '"checksum', '"\xffhecksum'),
  };
  for (const [name, befall] of Object.entries(mishaps)) {
    await farm.buildbot('stop', 'master');
    const bytes = befall(readFileSync(cache));
    for (const suffix of ['', '-wal', '-shm']) rmSync(cache + suffix, { force: true });
    if (bytes) writeFileSync(cache, bytes);
    t.regex((await farm.buildbot('start', 'master')).stdout, /replayed facts/, name);
    t.deepEqual(await farm.builds(), builds, name);
  }
  t.is(`${await farm.rawLog('test', 1)}`, 'built\n');

  await farm.buildbot('stop', 'master');
  const journal = await exported();
  t.is(journal.match(/"change.added"/g)?.length, 2);
  t.deepEqual(await replay(Buffer.from(`\ufeff${journal.replaceAll('\n', '\r\n')}`, 'utf16le')), builds);
  const headless = journal.slice(journal.indexOf('\n') + 1);
  assertRefused(t, await farm.attempt('buildbot', ['replay', '-'], { input: headless }), /:1: .*a whole journal/);
});
