// What a limit on the broker's memory gains with a large log, and what it costs trivial builds.
import { writeFileSync } from 'node:fs';
import { compilerOutput } from '../e2e/readers/reading.js';
import { buildloom } from './contenders.js';
import { RunningFarm } from './running-farm.js';
import { cpuMs, inSandbox, MB, memoryMb, textOf, until } from './tools.js';

const BUILDS = 200;
const SAMPLES = 100;

/** `limit` is a value of `GOMEMLIMIT`, which the broker inherits from its master. */
export const brokerMemory = (limit: string) =>
  inSandbox(async (sandbox) => {
    const [sample, ended] = [sandbox.path('sample'), sandbox.path('ended')];
    writeFileSync(sample, compilerOutput(10 * MB));
    const work = {
      quick: ['true', 'echo built', 'true'],
      // The slave runs one build of a builder at a time, so the second starts when the first is on record.
      loud: [`echo >> ${ended}`, `test -e ${sample} || exit 0; cat ${`${sample} `.repeat(SAMPLES)}; rm ${sample}`],
    };
    process.env.GOMEMLIMIT = limit;
    const farm = await RunningFarm.launch(buildloom, sandbox, work, 1).finally(() => delete process.env.GOMEMLIMIT);
    const broker = farm.masterPids.slice(1);

    const atStart = cpuMs(broker);
    await farm.submit('quick', BUILDS);
    await farm.verify('quick', BUILDS, BUILDS);
    const afterBuilds = cpuMs(broker);
    await farm.submit('loud', 2);
    await until(() => textOf(ended).length === 2, 'the large log', 100);
    return {
      brokerCpuMs: (afterBuilds - atStart) / BUILDS,
      logBrokerCpuSeconds: (cpuMs(broker) - afterBuilds) / 1000,
      peakBrokerMb: memoryMb(broker, 'VmHWM'),
    };
  });
