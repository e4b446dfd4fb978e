import { setTimeout as sleep } from 'node:timers/promises';
import { isSourceStep, runsInContainer, type ReadyStep } from '../../../events/config/steps.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { type Ending, StepEnded } from '../step-ending.js';
import type { StepLogs } from './common/step-logs.js';
import { type BuildSite, StepRun } from './common/step-run.js';
import { typeOf } from './step-types.js';

export const describe = (step: ReadyStep): string => step.description ?? typeOf(step).describe(step);

export function endingOf(error: unknown, abort: AbortSignal): Ending {
  const summary = messageOf(error);
  if (error instanceof StepEnded) return { result: error.result, summary };
  return { result: abort.aborted ? 'cancelled' : error instanceof UserError ? 'failure' : 'exception', summary };
}

async function attempt(run: StepRun): Promise<Ending> {
  const { step, site, directory } = run;
  if (!runsInContainer(step)) {
    await site.containers.handBack();
    if (isSourceStep(step)) site.confinement.removeLinksTo(directory);
    if (!('errexit' in step)) site.confinement.require(directory);
  }
  return typeOf(step).run(run);
}

/** Runs a step, and again after a failure as often as its `retry` says. */
export async function perform(
  step: ReadyStep,
  site: BuildSite,
  logs: StepLogs,
  abort: AbortSignal,
  beforeRetry: () => Promise<void>,
): Promise<Ending> {
  for (let tries = 1; ; tries++) {
    const ending = await attempt(new StepRun(step, site, logs, abort)).catch((error) => endingOf(error, abort));
    if (ending.result !== 'failure' || !step.retry || tries > step.retry.count) {
      return tries === 1 ? ending : { ...ending, summary: `${ending.summary}, at attempt ${tries}` };
    }
    logs.note(`[attempt ${tries} failed (${ending.summary}); trying again in ${step.retry.delay} s]`);
    await beforeRetry();
    await sleep(step.retry.delay * 1000, undefined, { signal: abort });
  }
}
