import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { backUp } from '../../adapters/store/backup/backup.js';
import { BackupFile, type Entry } from '../../adapters/store/backup/file.js';
import { examine, restore } from '../../adapters/store/backup/restore.js';
import { Cluster } from '../../adapters/store/broker/cluster.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { Stream } from '../../adapters/store/nats/stream.js';
import { subjects } from '../../events/subjects.js';
import { entriesIn, writeEntries } from '../support/backups.js';
import { TestCluster } from '../support/cluster.js';
import { defaultConfig } from '../support/config.js';
import { contentsOf, sendTryJob, TRY_SCHEDULER } from '../support/contents.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

const STORED = fileURLToPath(new URL('../stored/format-1.backup', import.meta.url));

test.serial('a restored farm shows all that the first did, and builds on', async (t) => {
  let gate, config;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    writeFileSync(farm.path('large'), randomBytes(1_200_000));
    const steps = [shell(`cp ${farm.path('large')} .; cat large`), { type: 'upload', files: 'large' }];
    const schedulers = [{ type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] }, TRY_SCHEDULER];
    return (config = { schedulers, ...building(...steps, shell(`echo before; ${gate.wait}; echo after`)) });
  });
  const exported = async (from: TestFarm) => (await from.buildbot('events', 'master')).stdout;
  await sendTryJob(farm);
  await gate.open();
  await farm.sendchange();
  await farm.fact('step.started', { number: 2, step: 2 });
  // The farm must stand still, and the step's first line may reach it after the news of its start.
  await farm.start('buildbot', ['log', '--master', farm.master, 'test', '2', '--follow', '--raw']).prints(/before\n/);

  const hot = farm.path('hot');
  t.regex((await farm.buildbot('backup', 'master', hot)).stdout, /configuration and its secrets are not in it/);
  t.is(statSync(hot).mode & 0o777, 0o600);
  const [before, journal] = await Promise.all([contentsOf(farm), exported(farm)]);
  t.is(before.files['test/2 artifact large'], readFileSync(farm.path('large'), 'latin1'));
  const copy = await TestFarm.create(t);
  copy.configure(config);
  await copy.buildbot('restore', 'master', hot);
  t.is(await exported(copy), journal);
  await copy.buildbot('start', 'master');
  t.deepEqual(await contentsOf(copy), before);
  assertRefused(t, await copy.attempt('buildbot', ['restore', 'master', hot]), /in use by process/);

  await farm.kill('master');
  await farm.sendchange('--revision', 'waiting');
  await farm.kill('master/broker', 'nats');
  t.regex((await farm.run('buildbot', ['backup', hot], { cwd: farm.path('master') })).stdout, /waiting inputs: 1;/);
  assertRefused(t, await farm.attempt('buildbot', ['restore', 'master', hot]), /has a journal.*never overwrites/);
  writeFileSync(farm.path('master/master.cfg.ts'), 'broken(');
  t.is(await exported(farm), journal);
  farm.configure(config);
  renameSync(farm.path('master/broker'), farm.path('old broker'));
  await farm.buildbot('restore', 'master', hot);
  await farm.buildbot('start', 'master');
  for (const number of [2, 3]) {
    await gate.open();
    t.like(await farm.finished(number), { result: 'success' });
  }
  t.like(await farm.builds(), [{ number: 3, revision: 'waiting' }]);
  t.regex(`${await farm.rawLog('test', 2)}`, /before\nafter\n$/);
});

test.serial('a file that cannot be a good backup is refused, and nothing changes', async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  const good = readFileSync(STORED);
  const entries = await entriesIn(STORED);
  const last = entries.pop()!;
  const newer = { ...last, data: Buffer.from(`${last.data}`.replace('"v":1', '"v":99')) };
  await writeEntries(farm.path('newer fact'), [...entries, newer]);
  await writeEntries(farm.path('astray'), [{ ...entries[0], subject: 'bb.status.x' }, ...entries, last]);
  writeFileSync(farm.path('short'), good.subarray(0, -100));
  writeFileSync(farm.path('altered'), good.toString('latin1').replace('alice', 'malic'), 'latin1');
  writeFileSync(farm.path('newer'), good.toString('latin1').replace('format 1', 'format 2'), 'latin1');
  const present = () => readdirSync(farm.root, { recursive: true });
  const before = present();

  const mistakes = [
    ['restore', 'short', /damaged or cut short/],
    ['restore', 'altered', /damaged or cut short/],
    ['restore', 'astray', /damaged or cut short/],
    ['restore', 'newer', /has format 2, and this Buildloom reads format 1/],
    ['restore', 'newer fact', /version 99 is from a newer Buildloom/],
    ['restore', 'master', /is not a backup/],
    ['restore', 'absent', /no such file/],
    ['backup', 'new', /no journal to back up/],
  ] as const;
  await Promise.all(
    mistakes.map(async ([command, file, cause]) =>
      assertRefused(t, await farm.attempt('buildbot', [command, 'master', file]), cause),
    ),
  );
  await t.throwsAsync(writeEntries(farm.path('master/master.cfg.ts'), []), { message: /no earlier backup/ });
  async function* breakingOff() {
    yield* entries;
    throw new Error('broke off');
  }
  await t.throwsAsync(writeEntries(farm.path('short'), breakingOff()), { message: 'broke off' });
  t.is(statSync(farm.path('short')).size, good.length - 100);
  t.deepEqual(present(), before);
});

test.serial('on a cluster, a restore that keeps breaking off goes on, and a backup outruns a removal', async (t) => {
  const farm = await TestFarm.create(t);
  const cluster = await TestCluster.plan(farm);
  farm.address = cluster.contact;
  farm.configure({ nats: cluster.config });
  await cluster.start((await farm.buildbot('nats-config', 'master')).stdout);
  const config = { ...defaultConfig, nats: { ...cluster.config, password: null, ca: null } };
  const link = await Cluster.of(config, farm.path('master'))!.connect('store');
  t.teardown(() => link.close());

  const stored = (await entriesIn(STORED)).filter(({ stream }) => stream !== 'INBOX');
  const subject = subjects.inbox({ role: 'change', name: 'change' });
  const letters = [901, 902].map((seq) => ({
    stream: 'INBOX',
    seq,
    subject,
    headers: {},
    data: Buffer.from(`${seq}`),
  }));
  const entries = stored.toSpliced(
    stored.findIndex(({ stream }) => stream === 'JOURNAL'),
    0,
    ...letters,
  ) as Entry[];
  await writeEntries(farm.path('whole'), entries);
  const backup = await BackupFile.open(farm.path('whole'));
  t.teardown(() => backup.close());
  const tally = await examine(backup);

  const request = link.request.bind(link);
  // Each of these writes lands, and is the last of its run.
  for (const [prefix, count] of [
    ['bb.journal', 1],
    ['bb.inbox', 1],
    ['bb.blob', 1],
    ['bb.packed.logs', 1],
    ['bb.packed.index', 1],
    ['bb.journal', 2],
    ['bb.journal', 5],
  ] as const) {
    let writes = count;
    link.request = async (subject, ...rest) => {
      const reply = await request(subject, ...rest);
      if (subject.startsWith(prefix) && --writes === 0) throw new Error('cut');
      return reply;
    };
    await t.throwsAsync(
      restore(link, config, backup, tally, () => {}),
      { message: 'cut' },
    );
  }
  link.request = request;
  await t.throwsAsync((await Journal.open(link)).requireSound(), { message: /only partly restored/ });
  assertRefused(t, await farm.attempt('buildbot', ['restore', 'master', STORED]), /a part of another backup/);
  await farm.buildbot('restore', 'master', 'whole');
  await farm.buildbot('backup', 'master', 'again');
  const essence = (all: Entry[]) =>
    all.filter(({ data }) => `${data}` !== '[]').map(({ subject, headers, data }) => ({ subject, headers, data }));
  t.deepEqual(essence(await entriesIn(farm.path('again'))), essence(entries));
  t.is((await farm.journal()).length, tally.facts);
  t.false(existsSync(farm.path('master/broker')));

  link.request = async (subject, ...rest) => {
    if (subject.endsWith('GET.LOG_PACKS')) {
      link.request = request;
      const removal = { type: 'logs.removed', builds: [], cause: 'maxAge', bytes: 0, through: 0 } as const;
      await (await Journal.open(link)).append([{ ...removal, seq: tally.facts + 1, at: 1, v: 1 }], t.log);
      await new Stream(link, 'LOG_PACKS').dropSubject(subjects.logPacks);
    }
    return request(subject, ...rest);
  };
  t.is((await backUp(link, farm.path('raced'))).facts, tally.facts + 1);
});
