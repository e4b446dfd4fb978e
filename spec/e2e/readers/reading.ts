// A crowd that reads one log, each reader on a connection of its own, while the farm builds.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as io from 'io-ts';
import { Client } from '../../../adapters/client/client.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { WORKING_TREE } from '../../released/build.js';
import { shell, TestFarm } from '../../support/farm.js';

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
  return { farm, log };
}

/** Says for each reader "whole", or what went wrong. `source` is the directory of the clients' version. */
export async function readAtOnce(farm: TestFarm, log: Buffer, readers: number, source = WORKING_TREE) {
  const version = await import(join(source, 'adapters/client/client.ts'));
  const { readBuildLog } = await import(join(source, 'adapters/client/build-log.ts'));
  const clients = [];
  const read = async (client) => {
    let at = 0;
    for await (const piece of readBuildLog(client, { builder: 'loud', number: 1 })) {
      if (piece.kind !== 'output') continue;
      if (!piece.bytes.equals(log.subarray(at, (at += piece.bytes.length)))) return 'altered';
    }
    return at === log.length ? 'whole' : 'cut short';
  };
  try {
    while (clients.length < readers) clients.push(await version.Client.open(farm.address, STATUS));
    return await Promise.all(clients.map((client) => read(client).catch((error) => `${error}`)));
  } finally {
    await Promise.all(clients.map((client) => client.close()));
  }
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
