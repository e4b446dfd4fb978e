// What the benchmarks measure with. They read /proc, so they need Linux.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Sandbox } from '../support/sandbox.js';

export const MB = 1024 * 1024;

export const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

export const median = (values: number[]) => percentile(values, 0.5);

/** The time of day in milliseconds, with a fraction. */
export const now = () => performance.timeOrigin + performance.now();

export async function timed(work: () => unknown) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

export async function repeated<A>(times: number, measure: (round: number) => Promise<A>) {
  const results: A[] = [];
  for (let round = 0; round < times; round++) results.push(await measure(round));
  return results;
}

export async function until(holds: () => unknown, what: string, everyMs = 20, withinMs = 600_000) {
  for (const deadline = performance.now() + withinMs; !(await holds()); await sleep(everyMs)) {
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
  }
}

export const textOf = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

const statFields = (pid: number) => textOf(`/proc/${pid}/stat`).split(') ')[1].split(' ').map(Number);

/** The kernel counts in hundredths of a second. */
export const cpuMs = (pids: number[]) => 10 * sum(pids.flatMap((pid) => statFields(pid).slice(11, 13)));

/** That of the processes which these have started and seen end. */
export const childrenCpuMs = (pids: number[]) => 10 * sum(pids.flatMap((pid) => statFields(pid).slice(13, 15)));

/** `VmRSS` is the resident memory now, and `VmHWM` its peak. */
export const memoryMb = (pids: number[], field: 'VmRSS' | 'VmHWM') =>
  sum(pids.map((pid) => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(textOf(`/proc/${pid}/status`))![1]))) / 1024;

/** What a test's teardown does for a spec: all that the work has started is ended afterwards, even at Ctrl-C. */
export async function tidily<A>(work: (t: { teardown: (chore: () => unknown) => void }) => Promise<A>) {
  const chores: (() => unknown)[] = [];
  const tidy = async () => {
    for (let chore; (chore = chores.pop());) await chore();
  };
  const interrupted = () => void tidy().then(() => process.exit(130));
  process.once('SIGINT', interrupted);
  try {
    return await work({ teardown: (chore) => void chores.push(chore) });
  } finally {
    await tidy();
    process.off('SIGINT', interrupted);
  }
}

export const inSandbox = <A>(work: (sandbox: Sandbox) => Promise<A>) => tidily((t) => work(new Sandbox(t)));

export const figure = (value: number) =>
  value.toLocaleString('en-US', value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });

export function printTable(header: string[], rows: string[][]) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${lines.join('\n')}\n`);
}

/** A file of times, a line each. */
export function stamps(sandbox: Sandbox, name: string) {
  const read = () =>
    textOf(sandbox.path(name))
      .split('\n')
      .slice(0, -1)
      .map((nanoseconds) => Number(nanoseconds) / 1e6);
  return {
    write: `date +%s%N >> ${sandbox.path(name)}`,
    reach: (count: number) => until(() => read().length >= count, `${count} stamps in ${name}`, 50).then(read),
  };
}

export async function untilQuiet(pids: number[]) {
  for (let before = -Infinity; cpuMs(pids) - before > 10; await sleep(300)) before = cpuMs(pids);
}
