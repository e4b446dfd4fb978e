import type { VNode } from 'preact';
import { CLEAN_RUNS_TO_CLEAR, type FlakyMark } from '../../../../../events/flakiness.js';
import { pages } from '../../../../../events/pages.js';
import type { TestOutcome } from '../../../../../events/test-list.js';
import { TestRuns, TestSummaries } from '../../../../client/web-api.js';
import { withQuery } from '../address.js';
import { counted, duration, firstLine } from '../format.js';
import { useAddress } from '../hooks.js';
import { type Concern, useResource } from '../live.js';
import { withoutSequences } from '../log-text.js';
import { byHalves, Chart, median } from '../parts/chart.js';
import { FilterForm, filtersIn } from '../parts/filter-form.js';
import { Empty, Heading, Loaded, Table } from '../parts/layout.js';
import { BuilderLink, Link } from '../parts/link.js';
import { type Standing, Status } from '../parts/status.js';
import { Revision, When } from '../parts/values.js';

const TESTS_SHOWN = 200;
const BUILDS_READ = 50;

const STANDINGS = {
  passed: 'success',
  failed: 'failure',
  skipped: 'skipped',
  flaky: 'flaky',
} as const satisfies Record<TestOutcome, Standing>;

const endsBuildOf =
  (builder: string): Concern =>
  (fact) =>
    (fact.type === 'build.finished' || fact.type === 'tests.examined') && fact.builder === builder;

const Outcomes = ({ outcomes }: { outcomes: readonly TestOutcome[] }): VNode => (
  <span class="outcomes" role="img" aria-label={outcomes.join(', ') || 'none'}>
    {outcomes.map((outcome) => (
      <i class={STANDINGS[outcome]} />
    ))}
  </span>
);

export function TestsPage({ builder }: { builder: string }): VNode {
  const path = withQuery(pages.tests(builder), {
    ...filtersIn(useAddress(), ['search', 'branch']),
    limit: TESTS_SHOWN,
  });
  return (
    <>
      <Heading title={`Tests of ${builder}`} name="Tests">
        <span class="quiet">
          on <BuilderLink builder={builder} />
        </span>
      </Heading>
      <FilterForm
        filters={[
          { name: 'search', label: 'Name' },
          { name: 'branch', label: 'Branch' },
        ]}
      />
      <Loaded from={useResource(path, TestSummaries, endsBuildOf(builder))}>
        {({ total, rows }) =>
          total === 0 ? (
            <Empty title="No tests">
              A <code>junit</code> step tells the farm of each test.
            </Empty>
          ) : (
            <>
              <Table
                rows={rows}
                keyOf={({ step, name }) => `${step} ${name}`}
                columns={[
                  [
                    'Test',
                    ({ step, name, flaky }) => (
                      <>
                        <Link to={pages.test(builder, { step, test: name })}>{name}</Link>{' '}
                        {flaky && <Status is="flaky" />}
                      </>
                    ),
                  ],
                  ['Newest first', ({ outcomes }) => <Outcomes outcomes={outcomes} />],
                  ['Takes', ({ durationMs }) => durationMs !== null && <time>{duration(durationMs)}</time>],
                ]}
              />
              {total > rows.length && <small>{counted(total - rows.length, 'more test')} can be found by name.</small>}
            </>
          )
        }
      </Loaded>
    </>
  );
}

function Flakiness({ builder, flake }: { builder: string; flake: FlakyMark | null }): VNode {
  if (!flake) {
    return <p class="notice idle">Not marked as flaky. That takes a failure and a pass on the same source.</p>;
  }
  const { failedIn, passedIn, cleanRuns } = flake;
  const link = (number: number): VNode => <Link to={pages.build({ builder, number })}>#{number}</Link>;
  return (
    <p class="notice flaky">
      Flaky: it{' '}
      {failedIn === passedIn ? (
        <>failed and passed within {link(failedIn)}</>
      ) : (
        <>
          failed in {link(failedIn)} and passed in {link(passedIn)}, on the same source
        </>
      )}
      . It has passed {counted(cleanRuns, 'time')} in a row since, and the mark clears at {CLEAN_RUNS_TO_CLEAR}.
    </p>
  );
}

export function TestPage({ builder }: { builder: string }): VNode {
  const address = useAddress();
  const test = address.searchParams.get('test') ?? 'A test';
  const path = withQuery(`${pages.tests(builder)}/runs`, {
    ...filtersIn(address, ['step', 'test', 'branch']),
    builds: BUILDS_READ,
  });
  return (
    <>
      <Heading title={test}>
        <span class="quiet">
          on <BuilderLink builder={builder} />
        </span>
        <Link class="button links" to={pages.tests(builder)}>
          All tests
        </Link>
      </Heading>
      <Loaded from={useResource(path, TestRuns, endsBuildOf(builder))}>
        {({ flake, rows }) => {
          if (rows.length === 0 && !flake) {
            return <Empty title="No runs">None of the latest builds lists this test.</Empty>;
          }
          const bars = rows
            .toReversed()
            .flatMap(({ number, outcome, durationMs }) =>
              durationMs === null ? [] : { value: durationMs, standing: STANDINGS[outcome], title: `#${number}` },
            );
          return (
            <div class="stack">
              <Flakiness builder={builder} flake={flake} />
              {bars.length > 1 && (
                <Chart
                  name="Duration"
                  format={duration}
                  bars={bars}
                  {...byHalves(
                    bars.map(({ value }) => value),
                    median,
                  )}
                />
              )}
              <Table
                rows={rows}
                isCompact
                keyOf={({ number }) => number}
                columns={[
                  [
                    'Build',
                    ({ number }) => (
                      <Link class="name" to={pages.build({ builder, number })}>
                        #{number}
                      </Link>
                    ),
                  ],
                  ['Outcome', ({ outcome }) => <Status is={STANDINGS[outcome]}>{outcome}</Status>],
                  [
                    'Commit',
                    ({ subject, revision, message }) => (
                      <>
                        {subject} <Revision revision={revision} />
                        <small>{firstLine(withoutSequences(message))}</small>
                      </>
                    ),
                  ],
                  ['Started', ({ startedAt }) => <When at={startedAt} />],
                  ['Took', ({ durationMs }) => durationMs !== null && <time>{duration(durationMs)}</time>],
                ]}
              />
            </div>
          );
        }}
      </Loaded>
    </>
  );
}
