// What a container adds to a step and to a build.
import { IMAGE, startEngine, type PROGRAMS } from '../support/engines.js';
import { shell, TestFarm } from '../support/farm.js';
import { median, repeated, tidily, timed } from './tools.js';

const [STEPS, BUILDS] = [20, 5];

export const containerCosts = (name: keyof typeof PROGRAMS) =>
  tidily(async (t) => {
    const engine = await startEngine(name);
    t.teardown(() => engine.stop());
    const steps = Array.from({ length: STEPS + 1 }, () => shell(['true']));
    const container = { image: IMAGE, network: 'none' };
    const farm = await TestFarm.launch(t, { builders: [{ name: 'test', slaves: ['linux'], container, steps }] });
    const bare = engine.run('run', '--detach', '--stop-timeout=0', '--network=none', IMAGE, 'sleep', '1d');
    const rounds = await repeated(BUILDS, async (round) => {
      const bareMs = median(await repeated(STEPS, () => timed(() => engine.run('exec', bare, 'true'))));
      await farm.sendchange();
      const { finishedAt } = await farm.finished(round + 1);
      const facts = await farm.journal();
      const timesOf = (type: string, key: string) =>
        facts.flatMap((fact) => (fact.type === type ? fact[key] : [])).slice(-steps.length);
      const [starts, ends] = [timesOf('step.started', 'startedAt'), timesOf('step.finished', 'finishedAt')];
      const stepMs = median(ends.slice(1).map((end, i) => end - ends[i]));
      return { bareMs, stepMs, onceMs: ends[0] - starts[0] - stepMs + Number(finishedAt) - ends[STEPS] };
    });
    return {
      bareExecMs: median(rounds.map(({ bareMs }) => bareMs)),
      containedStepMs: median(rounds.map(({ stepMs }) => stepMs)),
      containedStepInExecs: median(rounds.map(({ bareMs, stepMs }) => stepMs / bareMs)),
      containerOnceMs: median(rounds.map(({ onceMs }) => onceMs)),
    };
  });
