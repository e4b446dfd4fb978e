import test from 'ava';
import type { Activity } from '../../../../adapters/platform/daemon/process-activity.js';
import { ProgressWatch, WITHOUT_BYTES_SECONDS } from '../../../../adapters/platform/daemon/progress-watch.js';

const DAY = 86_400;

/** For how many seconds, up to a day, a process is waited for. */
function waitedFor(at: (second: number) => Partial<Activity>, msBetweenLooks = 1000) {
  let second = 0;
  const reports: string[] = [];
  const activity = () => ({ cpuMs: 0, bytes: 0, waitsForDisk: false, ...at(second) });
  const watch = new ProgressWatch(
    activity,
    10,
    (summary) => reports.push(summary),
    () => second * msBetweenLooks,
  );
  while (second < DAY && watch.goesOn()) second++;
  return { seconds: second, reports };
}

test('a process is waited for as long as it reads or writes, with a report every five seconds', (t) => {
  const { seconds, reports } = waitedFor((second) => ({ bytes: second * 1e6, cpuMs: second * 500 }));
  t.is(seconds, DAY);
  t.is(reports[1], 'in 10 s it has used 5.0 s of CPU, and read or written 10 MB');
});

test('an idle process is given up, counting from its last work', (t) => {
  t.is(waitedFor((second) => ({ cpuMs: second * 10, bytes: second * 100 })).seconds, 10);
  t.is(waitedFor((second) => ({ bytes: Math.min(second, 300) * 1e6 })).seconds, 310);
});

test('an endless loop and a dead disk are given up too', (t) => {
  t.is(waitedFor((second) => ({ cpuMs: second * 1000 })).seconds, WITHOUT_BYTES_SECONDS);
  t.is(waitedFor(() => ({ waitsForDisk: true })).seconds, WITHOUT_BYTES_SECONDS);
});

test('the time in which the watcher itself stood still does not count', (t) => {
  t.is(waitedFor(() => ({}), 60_000).seconds, 10);
});
