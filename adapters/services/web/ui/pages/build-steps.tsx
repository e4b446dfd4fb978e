import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { MAIN_LOG } from '../../../../../events/progress.js';
import type { BuildRow, StepRow } from '../../../../../projections/builds.js';
import { withQuery } from '../address.js';
import { useAddress, useSite } from '../hooks.js';
import { LogViewer } from '../log/viewer.js';
import { Empty } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { Sign, type Standing, standingOf, Status } from '../parts/status.js';
import { Elapsed } from '../parts/values.js';

/** The step that is running, or else the one that explains the build's result. */
const mostTelling = ({ steps, result }: BuildRow): StepRow | undefined =>
  (result !== null && result !== 'success' ? steps.find((step) => step.result === result) : undefined) ??
  steps.findLast((step) => step.result !== 'skipped' && !step.hidden) ??
  steps.at(-1);

/** A build that has lost its slave ends without its step. */
export const stepStanding = (build: BuildRow, step: StepRow): Standing => step.result ?? standingOf(build);

const logPage = (build: BuildRow, { step }: StepRow, log = MAIN_LOG): string =>
  withQuery(pages.build(build), { step, log: log === MAIN_LOG ? null : log });

function StepOutput({ build, step }: { build: BuildRow; step: StepRow }): VNode {
  const log = useAddress().searchParams.get('log') ?? MAIN_LOG;
  const names = [...new Set([MAIN_LOG, ...step.logs.map(({ name }) => name)])];
  const path = `${pages.build(build)}/steps/${step.step}/logs/${encodeURIComponent(log)}`;
  return (
    <div class="card output">
      <header>
        <div class="row">
          <h2>{step.name}</h2>
          <Status is={stepStanding(build, step)} />
          <small>{step.summary}</small>
          {Object.entries(step.links ?? {}).map(([text, address]) =>
            /^https?:\/\//i.test(address) ? (
              <a href={address} rel="noreferrer">
                {text}
              </a>
            ) : (
              <small>{text}</small>
            ),
          )}
          {names.length > 1 && (
            <nav class="row tabs" aria-label="Logs">
              {names.map((name) => (
                <Link to={logPage(build, step, name)} current={name === log}>
                  {name}
                </Link>
              ))}
            </nav>
          )}
        </div>
        <code title={step.description}>{step.description}</code>
      </header>
      {useSite().mode === 'replay' ? (
        <Empty title="An exported journal has no logs">
          Read them on the master that ran the build, with <code>buildbot log</code>.
        </Empty>
      ) : (
        <LogViewer
          key={path}
          path={path}
          page={logPage(build, step, log)}
          fileName={`${build.builder}-${build.number}-${step.name}-${log}.log`}
          hasFailed={step.result === 'failure' || step.result === 'exception'}
          finished={stepStanding(build, step) !== 'running'}
        />
      )}
    </div>
  );
}

export function Steps({ build }: { build: BuildRow }): VNode {
  const asked = useAddress().searchParams.get('step');
  const shown = build.steps.find(({ step }) => `${step}` === asked) ?? mostTelling(build);
  if (!shown) return <Empty title="No step has started">{build.summary || 'The slave is about to begin.'}</Empty>;
  return (
    <div class="steps">
      <nav class="card" aria-label="Steps">
        {build.steps
          .filter((step) => !step.hidden || step === shown)
          .map((step) => (
            <Link key={step.step} to={logPage(build, step)} current={step === shown}>
              <Sign is={stepStanding(build, step)} />
              <span>{step.name}</span>
              <Elapsed startedAt={step.startedAt} finishedAt={step.finishedAt ?? build.finishedAt} />
            </Link>
          ))}
      </nav>
      <StepOutput build={build} step={shown} />
    </div>
  );
}
