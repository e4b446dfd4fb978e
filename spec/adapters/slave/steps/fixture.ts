// Runs steps with real processes and files, and no master.
import { appendFileSync } from 'node:fs';
import type { ExecutionContext } from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { buildPorts } from '../../../../adapters/slave/build-ports.js';
import { EngineFinder } from '../../../../adapters/slave/containers/engine.js';
import { Limits } from '../../../../events/config/limits.js';
import { Step } from '../../../../events/config/steps.js';
import { decode, explain } from '../../../../events/decode.js';
import { Sandbox } from '../../../support/sandbox.js';
import { valueOf } from '../../../support/simulated-master.js';
import { writeFiles } from '../../../support/trees.js';

export const mistakesIn = (written: object) => E.fold(explain, () => [])(Step.decode(written));

export function checked(written: object) {
  const step = Step.decode(written);
  if (E.isLeft(step)) throw new Error(explain(step.left).join('\n'));
  return step.right;
}

export function bench(t: ExecutionContext, secrets: Record<string, string> = {}, limits = {}, steps: object[] = []) {
  const sandbox = new Sandbox(t);
  const builddir = sandbox.path('builder (1)');
  let logs: Record<string, string> = {};
  const output = ({ log }, bytes) => {
    logs[log] = `${logs[log] ?? ''}${bytes}`;
    // So that a command can wait until its output has been sent.
    appendFileSync(sandbox.path(`${log}.log`), bytes);
  };
  const startBuild = () =>
    buildPorts({
      ...{ builddir, pty: false, tag: sandbox.root.replace(/\W/g, ''), secrets: new Map(Object.entries(secrets)) },
      ...{ basedir: sandbox.root, engines: new EngineFinder() },
      plan: { steps: steps.map(checked), limits: valueOf(decode(Limits, { artifactFiles: 1000, ...limits })) },
      outbox: { output, report() {} },
    });
  let ports = startBuild();
  t.teardown(() => ports.release());
  return {
    sandbox,
    builddir,
    write: (files) => writeFiles(`${builddir}/build`, files),
    async nextBuild() {
      await ports.release();
      ports = startBuild();
    },
    async run(written: object, properties = {}, abort = new AbortController().signal, ahead = []) {
      logs = {};
      const job = { index: 0, ahead, step: checked(written), properties: { ...ports.properties, ...properties } };
      const outcome = await ports.runStep(job, abort);
      const ending = `${outcome.result}: ${outcome.summary}`;
      return { ...outcome, ending, description: ports.describe(job), logs, stdio: logs.stdio ?? '' };
    },
  };
}
