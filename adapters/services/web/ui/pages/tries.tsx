import type { VNode } from 'preact';
import { verdictSentence } from '../../../../../events/comparison.js';
import { pages } from '../../../../../events/pages.js';
import { tries, type TryRow } from '../../../../../projections/tries.js';
import { apiUrl } from '../address.js';
import { firstLine, fullTime, size } from '../format.js';
import { useSite } from '../hooks.js';
import { about, useResource } from '../live.js';
import { Diff } from '../parts/diff.js';
import { Action } from '../parts/forms.js';
import { Details, Empty, Heading, Loaded, Problem, Section, Table } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { Paged } from '../parts/paging.js';
import { BuildStatus, type Standing, Status } from '../parts/status.js';
import { Tally } from '../parts/tally.js';
import { sourceDetails, When } from '../parts/values.js';
import { Waits } from '../parts/waits.js';

function standingOfJob({ refusal, result, builders }: TryRow): Standing {
  if (refusal !== null) return 'refused';
  return result ?? (builders.some(({ number }) => number !== null) ? 'running' : 'waiting');
}

const Verdict = ({ builder, number, result }: TryRow['builders'][number]): VNode =>
  number === null ? (
    <Status is={result ?? 'waiting'}>
      {builder} {result ?? 'waiting'}
    </Status>
  ) : (
    <BuildStatus build={{ builder, number, result }} named />
  );

export const TriesPage = (): VNode => (
  <>
    <Heading title="Try jobs" />
    <Paged
      path="/tries"
      row={tries.row}
      concerns={about('try.')}
      empty={
        <Empty title="No try jobs yet">
          Run <code>buildbot try</code> in a working tree to build its changes before you commit them.
        </Empty>
      }
    >
      {(rows) => (
        <Table
          rows={rows}
          keyOf={({ job }) => job}
          columns={[
            [
              'Job',
              ({ job, comment, refusal }) => (
                <>
                  <Link to={pages.try(job)}>
                    #{job} {firstLine(comment)}
                  </Link>
                  <small>{refusal}</small>
                </>
              ),
            ],
            ['Who', ({ who }) => who],
            ['Result', (job) => <Status is={standingOfJob(job)} />],
            [
              'Builds',
              ({ builders }) =>
                builders.length > 0 && (
                  <Tally
                    of={builders.flatMap(({ number, result }) => result ?? (number === null ? [] : 'running'))}
                    waiting={builders.filter(({ number, result }) => (number ?? result) === null).length}
                  />
                ),
            ],
            ['Sent', ({ submittedAt }) => <When at={submittedAt} />],
          ]}
        />
      )}
    </Paged>
  </>
);

function Patch({ job, bytes }: { job: number; bytes: number }): VNode {
  const path = `${pages.try(job)}/patch`;
  if (useSite().mode === 'replay') {
    return <Empty title="An exported journal has no patches">Open this job on the master that built it.</Empty>;
  }
  if (bytes === 0) return <Empty title="The patch is empty">The job builds its base revision as it is.</Empty>;
  return (
    <>
      <Diff path={path} />
      <p class="row pager">
        <a class="button" href={apiUrl(path)} download={`try-${job}.patch`}>
          Download ({size(bytes)})
        </a>
      </p>
    </>
  );
}

export function TryPage({ number }: { number: number }): VNode {
  const resource = useResource(pages.try(number), tries.row, about('try.', 'comparison.'));
  const standing = resource.value && standingOfJob(resource.value);
  return (
    <>
      <Heading title={`Try job #${number}`}>
        {standing && <Status is={standing} />}
        {(standing === 'running' || standing === 'waiting') && (
          <Action path={`${pages.try(number)}/cancel`} label="Cancel" done="Stopping it." />
        )}
      </Heading>
      <Loaded from={resource}>
        {({ refusal, warnings, comment, who, submittedAt, scheduler, source, builders }) => (
          <>
            {refusal !== null && <Problem>{refusal}</Problem>}
            {warnings.map((warning) => (
              <p class="notice warnings">Warning: {warning}</p>
            ))}
            {comment && <p class="card comment">{comment}</p>}
            <Waits job={number} />
            <div class="halves">
              <Section title="Details">
                <Details
                  of={[
                    ['Who', who],
                    ['Sent', fullTime(submittedAt)],
                    ['Scheduler', scheduler],
                    ...(source ? sourceDetails(source) : []),
                  ]}
                />
              </Section>
              {builders.length > 0 && (
                <Section title="Builds">
                  <ul class="card list">
                    {builders.map((entry) => (
                      <li class="row spread" key={entry.builder}>
                        <Verdict {...entry} />
                        <small>
                          {entry.comparison ? verdictSentence(entry.builder, entry.comparison) : entry.summary}
                        </small>
                      </li>
                    ))}
                  </ul>
                </Section>
              )}
            </div>
            {source?.patch && (
              <Section title="Diff">
                <Patch job={number} bytes={source.patch.blob.bytes} />
              </Section>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}
