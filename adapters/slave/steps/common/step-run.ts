import { resolve } from 'node:path';
import type { ReadyStep } from '../../../../events/config/steps.js';
import type { Plan } from '../../../../events/orders.js';
import type { Properties } from '../../../../events/properties.js';
import type { Result } from '../../../../events/results.js';
import type { Client } from '../../../client/client.js';
import type { Command, Exit } from '../../../platform/process/command.js';
import type { ProcessScope } from '../../../platform/process/scope.js';
import type { Retry } from '../../../store/nats/blobs.js';
import { persist } from '../../../store/nats/retry.js';
import type { BuildContainers } from '../../containers/build-containers.js';
import type { Confinement } from '../../containers/confinement.js';
import type { Requester } from '../../containers/launcher.js';
import type { EarlierSteps } from './earlier-steps.js';
import { StepEnded, type Ending } from '../../step-ending.js';
import type { StepLogs } from './step-logs.js';

/** Where a build runs. */
export interface BuildSite {
  readonly plan: Plan;
  /** As the earlier steps have left them. */
  readonly properties: Properties;
  /** The number of the running step, and how the build stood before it. */
  readonly index: number;
  readonly result: Result;
  readonly earlier: EarlierSteps | null;
  readonly builddir: string;
  /** By this machine's clock, which also dates its files. */
  readonly startedAtMs: number;
  /** When the build was asked for, or later, by `performance.now`. */
  readonly requestedAt: number;
  readonly pty: boolean;
  readonly master: Client;
  readonly processes: ProcessScope;
  readonly containers: BuildContainers;
  readonly confinement: Confinement;
  /** By the path of their report: the tests that have failed in an attempt at a step that was then retried. */
  readonly retriedTests: Map<string, Set<string>>;
}

type RunningStep = Extract<ReadyStep, { timeout: unknown }>;
type Overrides = Partial<Pick<Command, 'cwd' | 'env' | 'stdin' | 'output' | 'stdout' | 'pty' | 'otherOutputAtMs'>>;

/** One attempt at a step: its directory, its logs, and its programs under its limits. */
export class StepRun<Step extends ReadyStep = ReadyStep> {
  readonly directory: string;
  private readonly began = performance.now();

  constructor(
    readonly step: Step,
    readonly site: BuildSite,
    readonly logs: StepLogs,
    readonly abort: AbortSignal,
  ) {
    this.directory = resolve(site.builddir, step.workdir);
  }

  /** Waits out a master that is away, unless the step is stopped. */
  readonly retry: Retry = (attempt) => {
    this.abort.throwIfAborted();
    return persist(attempt, Infinity, this.abort);
  };

  /** Gives the exit code, which is -1 after a signal. Any other end is the end of the step. */
  async exec(
    this: StepRun<RunningStep>,
    argv: readonly string[],
    overrides: Overrides = {},
  ): Promise<{ code: number; summary: string }> {
    const { step, site } = this;
    const command = (): Command => ({
      ...{ ...this.limits(), argv, cwd: this.directory },
      ...{ ...overrides, env: { ...step.env, ...overrides.env } },
    });
    if (!('errexit' in step) || !step.container) return codeOf(await site.processes.run(command()), step);

    const requester: Requester = {
      abort: this.abort,
      note: (line) => this.logs.note(line),
      succeeds: async (argv) => codeOf(await site.processes.run({ ...this.limits(), argv, cwd: '/' }), step).code === 0,
    };
    const exit = await site.containers.run(step.container, requester, command);
    const { code, summary } = codeOf(exit, step);
    const limit = step.container.memory === null ? '' : ` (container.memory is ${step.container.memory})`;
    return {
      code,
      summary: exit.isOutOfMemory ? `${summary}; a process was killed for want of memory${limit}` : summary,
    };
  }

  private limits(this: StepRun<RunningStep>): Omit<Command, 'argv' | 'cwd'> {
    const { timeout, maxTime, interruptSignal } = this.step;
    return {
      output: (bytes) => this.logs.write(bytes),
      timeoutMs: timeout && timeout * 1000,
      maxTimeMs: maxTime && Math.max(1, maxTime * 1000 - (performance.now() - this.began)),
      interruptSignal,
      abort: this.abort,
    };
  }
}

export function codeOf(exit: Exit, step: RunningStep): { code: number; summary: string } {
  if (exit.kind === 'exited') return { code: exit.code, summary: `exit code ${exit.code}` };
  if (exit.kind === 'signalled') return { code: -1, summary: `killed by ${exit.signal}` };
  throw endFor(exit, step);
}

function endFor(exit: Extract<Exit, { why: string }>, { timeout, maxTime }: RunningStep): StepEnded {
  if (exit.kind === 'unstartable') return new StepEnded('failure', exit.why);
  if (exit.why === 'timeout') return new StepEnded('failure', `timed out after ${timeout} s without output (timeout)`);
  if (exit.why === 'maxTime') return new StepEnded('failure', `timed out after ${maxTime} s in all (maxTime)`);
  return new StepEnded('cancelled', 'stopped');
}

/** What a slave does for one type of step. Its keys are in `events/config/steps.ts`. */
export interface StepType<Step extends ReadyStep> {
  /** The line that people see beside the step's name. */
  readonly describe: (step: Step) => string;
  /** One attempt. It may throw `StepEnded` instead, and a `UserError` is a failure. */
  readonly run: (run: StepRun<Step>) => Promise<Ending>;
}
