// What passes between a build's runner and the machine that it runs on.
import type { Ancestry } from '../../events/bisection.js';
import type { Step } from '../../events/config/steps.js';
import type { LogSize, Report } from '../../events/progress.js';
import type { Properties } from '../../events/properties.js';
import type { Result } from '../../events/results.js';
import type { Artifact, TestReport } from '../../events/step-results.js';

export interface Entry {
  readonly step: Step;
  /** Its place in the plan, unless another step brought it. */
  readonly planned: number | null;
}

export interface StepJob {
  /** Steps are numbered from 0 in the order in which they start. */
  readonly index: number;
  readonly name: string;
  readonly step: Step;
  readonly properties: Properties;
  readonly skipped: boolean;
  /** How the build stands before it. */
  readonly result: Result;
  /** The steps that are to follow it. */
  readonly ahead: readonly Step[];
}

export interface StepOutcome {
  readonly result: Result;
  readonly summary: string;
  readonly properties: Properties;
  readonly logs: readonly LogSize[];
  readonly artifacts: readonly Artifact[];
  readonly tests: TestReport | null;
  readonly ancestry?: Ancestry;
  readonly links?: Readonly<Record<string, string>>;
  /** Steps to run next. */
  readonly steps: readonly Step[];
  /** Steps to run after all others. */
  readonly lastSteps?: readonly Step[];
}

export const outcomeOf = ({ result, summary }: Pick<StepOutcome, 'result' | 'summary'>): StepOutcome => ({
  ...{ result, summary },
  ...{ properties: {}, logs: [], artifacts: [], tests: null, steps: [] },
});

export interface BuildPorts {
  /** What only the slave knows, such as the build's directory. */
  readonly properties: Properties;
  readonly now: () => number;
  readonly report: (report: Report) => void;
  readonly describe: (job: StepJob) => string;
  /** Never rejects. After an abort it resolves once the step's processes are gone. */
  readonly runStep: (job: StepJob, abort: AbortSignal) => Promise<StepOutcome>;
  /** Ends whatever the steps left running. */
  readonly release: () => Promise<void>;
}

export interface Interruption {
  readonly result: 'retry' | 'cancelled';
  readonly summary: string;
  readonly excused?: boolean;
}
