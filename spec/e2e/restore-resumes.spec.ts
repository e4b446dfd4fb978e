import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import test, { type ExecutionContext } from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import type { Entry } from '../../adapters/store/backup/file.js';
import { subjects } from '../../events/subjects.js';
import { writeMadeUpBackup } from '../bench/made-up-history.js';
import { entriesIn, writeEntries } from '../support/backups.js';
import { TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

const NOTE = 'master/broker/unsynced.json';

const essence = (entries: Entry[]) =>
  entries.flatMap(({ subject, data }) => (`${data}` === '[]' ? [] : [`${subject} ${data.toString('base64')}`]));

async function farmWithBackup(t: ExecutionContext) {
  const farm = await TestFarm.create(t);
  farm.configure({});
  await writeMadeUpBackup(farm.path('made up'), 200);
  const subject = subjects.inbox({ role: 'change', name: 'change' });
  const letter: Entry = { stream: 'INBOX', seq: 1, subject, headers: {}, data: Buffer.from('waiting') };
  const madeUp = await entriesIn(farm.path('made up'));
  const last = madeUp.pop();
  // Commits without facts cost little to make, and leave time to interrupt a restore within the journal.
  const padding = Array(20_000).fill({ ...last, data: Buffer.from('[ ]') });
  const entries = [
    ...madeUp.toSpliced(
      madeUp.findIndex(({ stream }) => stream === 'JOURNAL'),
      0,
      letter,
    ),
    ...padding,
    last,
  ];
  await writeEntries(farm.path('backup'), entries);

  const blockOf = (stream: string) => farm.path(`master/broker/jetstream/STORE/streams/${stream}/msgs/1.blk`);
  const sizeOf = (stream: string) => statSync(blockOf(stream), { throwIfNoEntry: false })?.size ?? 0;
  /** Starts a restore, and pauses it once the stream has grown. It looks without a pause, so as not to miss that. */
  const pausedIn = (stream: string) => {
    const restoring = farm.start('buildbot', ['restore', 'master', 'backup']);
    const [wanted, deadline] = [sizeOf(stream) + 2000, performance.now() + 90_000];
    while (sizeOf(stream) < wanted) if (performance.now() > deadline) throw new Error(`${stream} does not grow`);
    restoring.child.kill('SIGSTOP');
    return restoring;
  };
  const assertWhole = async () => {
    t.false(existsSync(farm.path(NOTE)));
    t.regex(readFileSync(farm.path('master/broker/nats.conf'), 'utf8'), /"sync_interval": "always"/);
    await farm.buildbot('backup', 'master', 'again');
    t.deepEqual(essence(await entriesIn(farm.path('again'))), essence(entries));
  };
  const broker = () => new PidFile(farm.path('master/broker'), 'nats').holder();
  return { farm, blockOf, sizeOf, pausedIn, assertWhole, broker };
}

test.serial('a restore that is interrupted, stopped and killed ends whole, and no master starts before', async (t) => {
  const { farm, pausedIn, assertWhole, broker } = await farmWithBackup(t);
  const interrupted = pausedIn('LOG_PACKS');
  interrupted.child.kill('SIGINT');
  interrupted.child.kill('SIGCONT');
  t.like(await interrupted.ended, {
    code: 130,
    stdout: '',
  });
  t.regex(interrupted.soFar().stderr, /run it again with the same file, and it continues\n$/);
  t.is(broker(), null);

  const stopped = pausedIn('JOURNAL');
  t.notRegex((await farm.buildbot('stop', 'master')).output, /killing/);
  t.is((await stopped.ended).code, 143);
  assertRefused(t, await farm.attempt('buildbot', ['start', 'master']), /only partly restored/);

  const killed = pausedIn('JOURNAL');
  killed.child.kill('SIGKILL');
  await killed.ended;
  assertRefused(t, await farm.attempt('buildbot', ['restore', 'master', 'made up']), /a part of another backup/);
  t.notRegex((await farm.buildbot('restore', 'master', 'backup')).stderr, /begins again/);
  await assertWhole();
});

test.serial('after a power cut, a restore trusts nothing that was not synced', async (t) => {
  const { farm, blockOf, sizeOf, pausedIn, assertWhole } = await farmWithBackup(t);
  const restoring = pausedIn('JOURNAL');
  restoring.child.kill('SIGKILL');
  await restoring.ended;
  await farm.kill('master/broker', 'nats');
  // The disk got some of the journal, but not all the logs that were written before it.
  truncateSync(blockOf('LOG_PACKS'), Math.floor(sizeOf('LOG_PACKS') / 2));
  const note = JSON.stringify({ ...JSON.parse(readFileSync(farm.path(NOTE), 'utf8')), boot: 'an earlier one' });
  writeFileSync(farm.path(NOTE), note);
  t.regex((await farm.buildbot('restore', 'master', 'backup')).stderr, /begins again/);
  await assertWhole();

  // The first release leaves the note behind if it finishes a restore.
  writeFileSync(farm.path(NOTE), note);
  assertRefused(t, await farm.attempt('buildbot', ['restore', 'master', 'backup']), /has a journal/);
  rmSync(farm.path(NOTE));
  await assertWhole();
});

test.serial('a backup that takes long says how far it is, and goes on after a stop', async (t) => {
  const { farm, broker, assertWhole } = await farmWithBackup(t);
  await farm.buildbot('restore', 'master', 'backup');
  const left = () => readdirSync(farm.root).filter((name) => name.startsWith('again'));
  const copied = () => statSync(farm.path('again.unfinished/journal.part'), { throwIfNoEntry: false })?.size ?? 0;
  const backingUp = farm.start('buildbot', ['backup', 'master', 'again']);
  await eventually(() => copied() > 0, 90_000);
  broker().signal('SIGSTOP');
  await backingUp.prints(/copying JOURNAL: \d+%/);
  await farm.buildbot('stop', 'master');
  t.is((await backingUp.ended).code, 143);
  t.regex(backingUp.soFar().stderr, /run it again with the same file, and it continues/);
  t.deepEqual(left(), ['again.unfinished']);
  t.is(broker(), null);
  t.true(JSON.parse(readFileSync(farm.path('again.unfinished/note.json'), 'utf8')).positions.JOURNAL > 0);
  // This is what a kill leaves beyond the note.
  appendFileSync(farm.path('again.unfinished/journal.part'), 'half a record');
  await assertWhole();
  t.deepEqual(left(), ['again']);
});
