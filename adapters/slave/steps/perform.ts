import { setTimeout as sleep } from 'node:timers/promises';
import type { ReadyStep } from '../../../events/config/steps.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { commandLine } from '../../platform/text/command-line.js';
import { type Ending, StepEnded } from './common/ending.js';
import type { StepLogs } from './common/step-logs.js';
import { type BuildSite, StepRun } from './common/step-run.js';
import { runSource } from './types/checkout.js';
import { runInRepo } from './types/in-repo/in-repo.js';
import { runJunit } from './types/junit/junit.js';
import { runSetProperty, runShell } from './types/shell.js';
import { runDownload, runUpload } from './types/upload.js';

export function describe(step: ReadyStep): string {
  if ('command' in step) return typeof step.command === 'string' ? step.command : commandLine(step.command);
  if ('repourl' in step) return `check out ${step.repourl}`;
  if ('files' in step) return `${step.type === 'junit' ? 'read' : step.type} ${step.files.join(' ')}`;
  return step.type === 'inRepo' ? `read ${step.file}` : `trigger ${step.schedulerNames.join(', ')}`;
}

function attempt(step: ReadyStep, site: BuildSite, logs: StepLogs, abort: AbortSignal): Promise<Ending> {
  const runOf = <Step extends ReadyStep>(known: Step): StepRun<Step> => new StepRun(known, site, logs, abort);
  switch (step.type) {
    case 'shell':
      return runShell(runOf(step));
    case 'setProperty':
      return runSetProperty(runOf(step));
    case 'upload':
      return runUpload(runOf(step));
    case 'download':
      return runDownload(runOf(step));
    case 'junit':
      return runJunit(runOf(step));
    case 'inRepo':
      return runInRepo(runOf(step));
    case 'trigger':
      return Promise.reject(new Error('a trigger is for the master to fire'));
    default:
      return runSource(runOf(step));
  }
}

export function endingOf(error: unknown, abort: AbortSignal): Ending {
  const summary = messageOf(error);
  if (error instanceof StepEnded) return { result: error.result, summary };
  return { result: abort.aborted ? 'cancelled' : error instanceof UserError ? 'failure' : 'exception', summary };
}

/** Runs a step, and again after a failure as often as its `retry` says. */
export async function perform(step: ReadyStep, site: BuildSite, logs: StepLogs, abort: AbortSignal): Promise<Ending> {
  for (let tries = 1; ; tries++) {
    const ending = await attempt(step, site, logs, abort).catch((error) => endingOf(error, abort));
    if (ending.result !== 'failure' || !step.retry || tries > step.retry.count) {
      return tries === 1 ? ending : { ...ending, summary: `${ending.summary}, at attempt ${tries}` };
    }
    logs.note(`[attempt ${tries} failed (${ending.summary}); trying again in ${step.retry.delay} s]`);
    await sleep(step.retry.delay * 1000, undefined, { signal: abort });
  }
}
