import { type BuildPorts, outcomeOf, type StepJob, type StepOutcome } from '../../actors/slave/build-ports.js';
import { isMasterStep, usesContainer, type ReadyStep, type Step } from '../../events/config/steps.js';
import { shorten } from '../../events/decode.js';
import type { Plan } from '../../events/orders.js';
import type { Report } from '../../events/progress.js';
import { passed } from '../../events/results.js';
import { TEST_NAME_CHARACTERS } from '../../events/test-list.js';
import { withoutUrlPasswords } from '../../events/urls.js';
import { ProcessScope } from '../platform/process/scope.js';
import { BuildContainers } from './containers/build-containers.js';
import { Confinement } from './containers/confinement.js';
import type { EngineFinder } from './containers/engine.js';
import { slaveInfoFor } from './info.js';
import type { BuildOutbox } from './outbox/outbox.js';
import { EarlierSteps } from './steps/common/earlier-steps.js';
import type { Ending } from './step-ending.js';
import { needlesOf, redactText } from './steps/common/redactor.js';
import { StepLogs } from './steps/common/step-logs.js';
import type { BuildSite } from './steps/common/step-run.js';
import { describe, endingOf, perform } from './steps/perform.js';
import { noteFailedAttempt } from './steps/types/junit/failed-attempts.js';
import { fillStep, shownStep } from './steps/values/filling.js';

const LINE_LIMIT = 2000;
/** A hundred failed tests must fit into one message. Fewer may say more. */
const ALL_TESTS_LIMIT = 50_000;

interface Assignment extends Omit<
  BuildSite,
  | 'index'
  | 'result'
  | 'earlier'
  | 'processes'
  | 'containers'
  | 'confinement'
  | 'properties'
  | 'startedAtMs'
  | 'retriedTests'
> {
  readonly outbox: BuildOutbox;
  readonly secrets: ReadonlyMap<string, string>;
  /** Marks the build's processes, so that they can be found after the slave has died. */
  readonly tag: string;
  readonly basedir: string;
  readonly engines: EngineFinder;
}

export function buildPorts({ tag, outbox, secrets, basedir, engines, ...place }: Assignment): BuildPorts {
  const { builddir, plan } = place;
  const processes = new ProcessScope(tag);
  const containers = new BuildContainers(engines, { tag, basedir, builddir }, processes);
  const confinement = new Confinement(builddir, plan.steps.some(usesContainer));
  const earlier = plan.steps.some(({ type }) => type === 'function') ? new EarlierSteps(builddir) : null;
  const site = {
    ...place,
    earlier,
    processes,
    containers,
    confinement,
    startedAtMs: Date.now(),
    retriedTests: new Map(),
  };
  // Every step's words are masked, since one step may print what another has left in a file.
  const needles = needlesOf(secrets.values());
  const redact = (text: string): string => redactText(needles, text);

  async function runStep(job: StepJob, cancel: AbortSignal): Promise<StepOutcome> {
    const { step, index, name, result, ahead } = job;
    const properties = { ...slaveInfoFor(step, basedir), ...job.properties };
    const here = { ...site, properties, index, result };
    const { logBytes } = site.plan.limits;
    const controller = new AbortController();
    const [abort, stop] = [controller.signal, (): void => controller.abort()];
    if (cancel.aborted) stop();
    cancel.addEventListener('abort', stop);
    const logs = new StepLogs(outbox, index, needles, logBytes, stop, (bytes) => earlier?.keep(index, bytes));
    let ending: Ending;
    try {
      if (confinement.isOn) await containers.endEarlier();
      const fill = (blank: Step): ReadyStep =>
        fillStep(blank, { properties, secrets, builddir, isConfined: confinement.isOn });
      const beganAtMs = Date.now();
      const beforeRetry = (): Promise<void> =>
        noteFailedAttempt(ahead, fill, { ...here, startedAtMs: beganAtMs }, abort);
      // The master fills in its own command, whose secrets no slave gets.
      const ready = step.type === 'masterShell' ? shownStep(step, properties) : fill(step);
      ending = await perform(ready, here, logs, abort, beforeRetry);
      if (passed(ending.result)) ending = { ...ending, links: { ...ready.links, ...ending.links } };
    } catch (error) {
      ending = endingOf(error, abort);
    }
    const sizes = logs.close();
    if (logs.hasOverflowed && !cancel.aborted) {
      ending = { ...ending, result: 'failure', summary: `its output passed limits.logBytes, which is ${logBytes}` };
    }
    const outcome = fitToPublish({ ...outcomeOf(ending), ...ending, logs: sizes }, redact);
    earlier?.end(index, { ...outcome, name });
    return outcome;
  }

  return {
    properties: { workdir: site.builddir, builddir: site.builddir },
    now: Date.now,
    report: (report) => outbox.report(report, needsTheMaster(report, site.plan)),
    describe: ({ step, properties }) =>
      shorten(redact(withoutUrlPasswords(describe(shownStep(step, properties)))), LINE_LIMIT),
    runStep,
    async release() {
      await containers.close();
      await processes.close();
      earlier?.forget();
    },
  };
}

/** The master grants a step its locks, fires its trigger or takes on its work, on hearing that it has started. */
function needsTheMaster(report: Report, { steps }: Plan): boolean {
  const step = report.type === 'step.started' && report.planned !== null ? steps[report.planned] : undefined;
  return step !== undefined && (step.locks.length > 0 || step.type === 'trigger' || isMasterStep(step));
}

/** A stack trace tells most at its start, and a test's output at its end. */
const withoutMiddle = (text: string, limit: number): string =>
  text.length > limit ? `${text.slice(0, limit / 2)}…${text.slice(-limit / 2)}` : text;

const mapTexts = <A>(value: A, change: (text: string) => string): A =>
  JSON.parse(JSON.stringify(value), (_, inner: unknown) => (typeof inner === 'string' ? change(inner) : inner)) as A;

/** Text is masked before it is cut, or a cut could leave part of a secret standing. */
function fitToPublish({ links = {}, ...outcome }: StepOutcome, redact: (text: string) => string): StepOutcome {
  const { summary, properties, artifacts, tests } = outcome;
  const room = Math.min(LINE_LIMIT, ALL_TESTS_LIMIT / (tests?.failures.length || 1));
  return {
    ...outcome,
    summary: shorten(redact(summary), LINE_LIMIT),
    properties: mapTexts(properties, redact),
    ...(Object.keys(links).length > 0 && { links: mapTexts(links, redact) }),
    artifacts: artifacts.map((artifact) => ({ ...artifact, name: redact(artifact.name) })),
    tests: tests && {
      ...tests,
      failures: tests.failures.map(({ name, message }) => ({
        name: shorten(redact(name), TEST_NAME_CHARACTERS),
        message: withoutMiddle(redact(message), room),
      })),
    },
  };
}
