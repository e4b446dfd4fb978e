// Many readers of one log. Builds are timed by the master's own stamps.
import { buildDuring, compilerOutput, connectReaders, farmWithLog } from '../e2e/readers/reading.js';
import { MB, memoryMb, tidily } from './tools.js';

/** `source` is the directory of the clients' version. */
export const manyReaders = (readers: number, megabytes: number, source?: string) =>
  tidily(async (t) => {
    const farm = await farmWithLog(t, compilerOutput(megabytes * MB));
    const read = await connectReaders(farm, readers, source);
    const began = performance.now();
    const reading = read().then((outcomes) => ({
      outcomes,
      ms: performance.now() - began,
    }));
    await buildDuring(farm, reading);
    const { outcomes, ms } = await reading;
    const peakMasterMb = memoryMb([farm.pidOf('master')], 'VmHWM');
    const facts = await farm.journal();
    const timesOf = (type: string) => facts.flatMap((fact) => (fact.type === type ? [fact.at] : [])).slice(1);
    const [added, finished] = [timesOf('change.added'), timesOf('build.finished')];
    return {
      readersServed: outcomes.filter((outcome) => outcome === 'whole').length,
      readingSeconds: ms / 1000,
      slowestBuildMs: Math.max(...finished.map((at, i) => at - added[i])),
      peakMasterMb,
    };
  });
