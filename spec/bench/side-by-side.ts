// The same work on each farm. Times come from stamps that the steps themselves write.
import { createHash } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Contender } from './contenders.js';
import { timeBareNode } from './floor.js';
import { RunningFarm } from './running-farm.js';
import { stamps, untilQuiet, childrenCpuMs, cpuMs, inSandbox, MB, median, memoryMb, now, repeated } from './tools.js';

const BUILDS = 200;
const SLAVES = 4;
const PROBES = 7;
const LINE_BYTES = 128;
/** Long enough for a daemon to finish starting and for its collector to settle. */
const REST_MS = 10_000;

export const queuedBuilds = (contender: Contender) =>
  inSandbox(async (sandbox) => {
    const [ended, probed] = [stamps(sandbox, 'ended'), stamps(sandbox, 'probed')];
    // Each slave's first build stands at this lock until all the others are in the queue.
    const [gate, shut] = [sandbox.path('gate'), sandbox.path('shut')];
    const work = {
      quick: [`test ! -e ${shut} || flock -s ${gate} true`, 'echo built', ended.write],
      probe: [probed.write],
    };
    const farm = await RunningFarm.launch(contender, sandbox, work, SLAVES);
    await sleep(REST_MS);
    const idleMasterMb = memoryMb(farm.masterPids, 'VmRSS');
    const idleSlaveMb = median(farm.slavePids.map((pid) => memoryMb([pid], 'VmRSS')));

    writeFileSync(shut, '');
    const keeper = sandbox.launch(['flock', '--no-fork', gate, 'sh', '-c', 'echo locked; exec sleep 3600']);
    await keeper.prints(/locked/);
    const spent = () => [cpuMs(farm.masterPids), cpuMs(farm.slavePids), childrenCpuMs(farm.slavePids)];
    const before = spent();
    await farm.submit('quick', BUILDS);
    await untilQuiet(farm.masterPids);
    rmSync(shut);
    const opened = now();
    keeper.child.kill();
    const buildsPerSecond = (1000 * BUILDS) / (Math.max(...(await ended.reach(BUILDS))) - opened);
    await untilQuiet(farm.masterPids);
    const [cpuMsPerBuild, slavesCpuMs, stepsCpuMs] = spent().map((ms, i) => (ms - before[i]) / BUILDS);
    await farm.verify('quick', BUILDS, BUILDS);

    const probes = await repeated(PROBES, async (round) => {
      await untilQuiet(farm.masterPids);
      const bareNodeMs = await timeBareNode();
      const launched = now();
      await farm.sendchange('probe');
      return { bareNodeMs, latencyMs: (await probed.reach(round + 1))[round] - launched };
    });
    await farm.verify('probe', PROBES, 0);
    const startMs = median(await repeated(3, () => farm.restartMaster()));
    return {
      buildsPerSecond,
      cpuMsPerBuild,
      slavesCpuMs,
      stepsCpuMs,
      latencyMs: median(probes.map(({ latencyMs }) => latencyMs)),
      latencyInBareNodes: median(probes.map(({ latencyMs, bareNodeMs }) => latencyMs / bareNodeMs)),
      startMs,
      idleMasterMb,
      idleSlaveMb,
    };
  });

/** Ten megabytes like a compiler's: no two lines are the same, and gzip takes them to about a third. */
function sampleLog() {
  const line = (i: number) => {
    const hash = createHash('sha256').update(`${i}`).digest('hex').slice(0, 40);
    return `${`[${i}] cc -O2 -Wall -c src/module-${i % 977}/unit-${i % 31}.c -o out/${hash}.o`.padEnd(LINE_BYTES - 1)}\n`;
  };
  return Array.from({ length: (10 * MB) / LINE_BYTES }, (_, i) => line(i)).join('');
}

export const largeLog = (contender: Contender, megabytes: number) =>
  inSandbox(async (sandbox) => {
    const [begun, sample, done] = [stamps(sandbox, 'begun'), sandbox.path('sample'), sandbox.path('done')];
    writeFileSync(sample, sampleLog());
    const print = `test -e ${done} || { : > ${done}; cat ${`${sample} `.repeat(megabytes / 10)}; }`;
    // The slave runs one build of a builder at a time, so the second starts when the first is on record.
    const farm = await RunningFarm.launch(contender, sandbox, { loud: [begun.write, print] }, 1);
    await farm.submit('loud', 2);
    const [first, second] = await begun.reach(2);
    const [peakMasterMb, peakSlaveMb, peakBrokerMb] = [
      [farm.masterPids[0]],
      farm.slavePids,
      farm.masterPids.slice(1),
    ].map((pids) => memoryMb(pids, 'VmHWM'));
    await farm.verify('loud', 2, (megabytes * MB) / LINE_BYTES);
    return { logSeconds: (second - first) / 1000, peakMasterMb, peakSlaveMb, peakBrokerMb };
  });
