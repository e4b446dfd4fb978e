import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { artifactsOf, type BuildRow, builds, removalNotice } from '../../../../../projections/builds.js';
import { changes } from '../../../../../projections/changes.js';
import { apiUrl } from '../address.js';
import { firstLine, fullTime, size } from '../format.js';
import { useSite } from '../hooks.js';
import { useResource } from '../live.js';
import { Action } from '../parts/forms.js';
import { Details, Heading, Loaded, Section } from '../parts/layout.js';
import { BuilderLink, BuildLink, Link, SlaveLink } from '../parts/link.js';
import { standingOf, Status } from '../parts/status.js';
import { Elapsed, PropertyList, Revision, sourceDetails } from '../parts/values.js';
import { Blame, concernsBuild, Progress, Tests, TryVerdict, Why } from './build-findings.js';
import { Steps } from './build-steps.js';

/** Each described change costs a request. */
const MAX_DESCRIBED_CHANGES = 10;

function Artifacts({ build }: { build: BuildRow }): VNode | null {
  const notice = removalNotice(build, 'artifacts');
  const stored = useSite().mode === 'farm' && !notice;
  const artifacts = artifactsOf(build);
  if (artifacts.length === 0) return null;
  const hrefOf = (name: string): string =>
    apiUrl(`${pages.build(build)}/artifacts/${name.split('/').map(encodeURIComponent).join('/')}`);
  return (
    <Section title="Artifacts">
      {notice && <p class="quiet">Gone: {notice}.</p>}
      <ul class="card list">
        {artifacts.map(({ name, blob, bundled }) => (
          <li class="row spread" key={name}>
            {stored ? (
              <a href={hrefOf(name)} download>
                {name}
              </a>
            ) : (
              name
            )}
            <small>{bundled === undefined ? size(blob.bytes) : `${bundled} files, ${size(blob.bytes)}`}</small>
          </li>
        ))}
      </ul>
    </Section>
  );
}

function ChangeWords({ change }: { change: number }): VNode | null {
  const { value } = useResource(pages.change(change), changes.row);
  if (!value) return null;
  return (
    <>
      {firstLine(value.comments)} <small>{value.who}</small>
    </>
  );
}

const Causes = ({ build }: { build: BuildRow }): VNode => (
  <div>
    <Section title="Details">
      <Details
        of={[
          ['Reason', build.reason],
          ['Stopped', build.interruption?.reason],
          ['Blame', build.blame.join(', ')],
          ['Triggered by', build.parent && <BuildLink builder={build.parent.builder} number={build.parent.number} />],
          ['Try job', build.job !== null && <Link to={pages.try(build.job)}>#{build.job}</Link>],
          ...sourceDetails({ ...build.source, revision: build.revision }),
          ['Slave', <SlaveLink slave={build.slave} />],
          ['Started', fullTime(build.startedAt)],
          ['Finished', build.finishedAt !== null && fullTime(build.finishedAt)],
        ]}
      />
    </Section>
    {build.changes.length > 0 && (
      <Section title="Changes">
        <ul class="card list">
          {build.changes.toReversed().map((change, index) => (
            <li key={change}>
              <p>
                <Link to={pages.change(change)}>#{change}</Link>{' '}
                {index < MAX_DESCRIBED_CHANGES && <ChangeWords change={change} />}
              </p>
            </li>
          ))}
        </ul>
      </Section>
    )}
  </div>
);

function Actions({ build }: { build: BuildRow }): VNode {
  const path = pages.build(build);
  if (build.result === null) return <Action key="cancel" path={`${path}/cancel`} label="Cancel" done="Stopping it." />;
  const done = (
    <>
      Requested; see <BuilderLink builder={build.builder} />.
    </>
  );
  return <Action key="rebuild" path={`${path}/rebuild`} label="Rebuild" done={done} />;
}

function Body({ build }: { build: BuildRow }): VNode {
  const { builder, subject, reason, branch, revision, result, breakage, job, steps } = build;
  const hasFailedTests = steps.some(({ tests }) => tests && tests.failed > 0);
  const tests = steps.some(({ tests }) => tests) && (
    <Section title={hasFailedTests ? 'Failed tests' : 'Tests'} more={<Link to={pages.tests(builder)}>All tests</Link>}>
      {steps.map((step) => step.tests && <Tests key={step.step} builder={builder} step={step} />)}
    </Section>
  );
  return (
    <>
      <p class="subject">
        {subject || reason}{' '}
        <small>
          {branch && `on ${branch}`} <Revision revision={revision} />
        </small>
      </p>
      {result === null && <Progress build={build} />}
      {breakage && <Blame build={build} breakage={breakage} />}
      {job !== null && result !== null && <TryVerdict build={build} job={job} />}
      {hasFailedTests && tests}
      <Steps build={build} />
      {!hasFailedTests && tests}
      <div class="halves">
        <div>
          <Why build={build} />
          <Artifacts build={build} />
        </div>
        <div>
          <Causes build={build} />
          <PropertyList properties={build.properties} />
        </div>
      </div>
    </>
  );
}

export function BuildPage({ builder, number }: { builder: string; number: number }): VNode {
  const resource = useResource(pages.build({ builder, number }), builds.row, concernsBuild({ builder, number }));
  const known = resource.value;
  return (
    <>
      <Heading
        title={`${builder} #${number}${known ? `: ${standingOf(known)}` : ''}`}
        name={
          <>
            <BuilderLink builder={builder} /> #{number}
          </>
        }
      >
        {known && (
          <>
            <Status is={standingOf(known)} />
            <span class="quiet">
              {known.summary && `${known.summary} · `}
              <Elapsed startedAt={known.startedAt} finishedAt={known.finishedAt} />
            </span>
            <Actions build={known} />
          </>
        )}
      </Heading>
      <Loaded from={resource}>{(build) => <Body build={build} />}</Loaded>
    </>
  );
}
