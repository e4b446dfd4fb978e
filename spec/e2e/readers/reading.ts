// A crowd that reads one log, each reader on a connection of its own, while the farm builds.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as io from 'io-ts';
import { Client } from '../../../adapters/client/client.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { WORKING_TREE } from '../../released/build.js';
import { shell, TestFarm } from '../../support/farm.js';

/** One process would be so busy unpacking that its own requests ran out of time. */
const PROCESSES = 5;

export const STATUS = { role: 'status', name: 'statusClient', password: 'clientpw' } as const;

/** Like a compiler's output, which gzip takes to about a third. */
export const compilerOutput = (bytes: number) =>
  Array.from({ length: Math.ceil(bytes / 128) }, (_, i) => {
    const line = `[${i}] cc -O2 -Wall -c src/module-${i % 977}/unit.c -o out/${randomBytes(20).toString('hex')}.o`;
    return `${line.padEnd(127)}\n`;
  }).join('');

/** A farm whose build loud/1 has printed the text. A change on "main" starts a trivial build. */
export async function farmWithLog(t, text: string) {
  const farm = await TestFarm.launch(t, (farm) => {
    writeFileSync(farm.path('text'), text);
    return {
      schedulers: [
        { type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] },
        { type: 'singleBranch', name: 'loud', branch: 'loud', builders: ['loud'] },
      ],
      builders: [
        { name: 'test', slaves: ['linux'], steps: [shell('true')] },
        { name: 'loud', slaves: ['linux'], steps: [shell(`cat ${farm.path('text')}`)] },
      ],
    };
  });
  await farm.ask('sendchange', ['--who', 'ann', '--branch', 'loud']);
  await farm.finished(1, 'loud');
  const log = await farm.rawLog('loud', 1);
  if (!log.includes(text)) throw new Error('a single reader does not get the log');
  writeFileSync(farm.path('log'), log);
  return farm;
}

/** Connects the readers, and gives the way to have them all read. `source` is the directory of the clients' version. */
export async function connectReaders(farm: TestFarm, readers: number, source = WORKING_TREE) {
  const job = { source, address: farm.address, login: STATUS, readers: readers / PROCESSES, logPath: farm.path('log') };
  const argv = [
    process.execPath,
    '--import=tsx',
    join(WORKING_TREE, 'spec/e2e/readers/reader-process.ts'),
    JSON.stringify(job),
  ];
  const processes = Array.from({ length: PROCESSES }, () => farm.launch(argv, { cwd: WORKING_TREE }));
  await Promise.all(processes.map(({ prints }) => prints(/connected/)));
  return async (): Promise<string[]> => {
    for (const { child } of processes) child.kill('SIGUSR2');
    return (await Promise.all(processes.map(({ ended }) => ended))).flatMap(({ stdout }) => JSON.parse(stdout));
  };
}

/** Runs trivial builds, one after the other, until `work` ends. Gives those that ended before it did. */
export async function buildDuring(farm: TestFarm, work: Promise<unknown>) {
  let isOver = false;
  void Promise.allSettled([work]).then(() => (isOver = true));
  const hook = await Client.open(farm.address, { role: 'change', name: 'change', password: 'changepw' });
  const builds = [];
  try {
    for (let number = 1; !isOver; number++) {
      await hook.send({ type: 'change.submit', ...BLANK_CHANGE, who: 'ann', branch: 'main' }, io.unknown);
      const finished = await farm.finished(number);
      if (!isOver) builds.push(finished);
    }
    return builds;
  } finally {
    await hook.close();
  }
}
