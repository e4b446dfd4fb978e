import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import type { BuilderRow } from '../../../../../projections/builders.js';
import { type BuildRow, builds } from '../../../../../projections/builds.js';
import { type ChangeRow, changes } from '../../../../../projections/changes.js';
import { firstLine } from '../format.js';
import { about, useResource } from '../live.js';
import { AllBuilders } from '../parts/all-builders.js';
import { NoBuilds } from '../parts/build-table.js';
import { Heading } from '../parts/layout.js';
import { BuilderLink, Link } from '../parts/link.js';
import { pageCodec, Paged } from '../parts/paging.js';
import { Sign, standingOf, Status } from '../parts/status.js';
import { Elapsed } from '../parts/values.js';
import { stepStanding } from './build-steps.js';
import { layOut } from './waterfall-layout.js';

/** The grid's lines count from 1, and the heading, the times and the changes come first. */
const [FIRST_ROW, FIRST_LANE] = [2, 3];

const dayOf = (at: number): string => new Date(at).toLocaleDateString([], { month: 'short', day: 'numeric' });
const clockOf = (at: number): string =>
  at === Infinity ? 'now' : new Date(at).toLocaleTimeString([], { hour12: false });

function Tick({ at, above = Infinity, row }: { at: number; above?: number; row: number }): VNode | null {
  if (row > 0 && clockOf(at) === clockOf(above) && dayOf(at) === dayOf(above)) return null;
  return (
    <time class="tick" style={{ gridRow: `${FIRST_ROW + row}` }}>
      {at !== Infinity && dayOf(at) !== dayOf(above) && <strong>{dayOf(at)}</strong>}
      {clockOf(at)}
    </time>
  );
}

const Block = ({ build }: { build: BuildRow }): VNode => (
  <Link class={`block ${standingOf(build)}`} to={pages.build(build)}>
    <span class="row spread">
      <strong>
        #{build.number} {standingOf(build)}
      </strong>
      <Elapsed startedAt={build.startedAt} finishedAt={build.finishedAt} />
    </span>
    {build.steps.toReversed().map((step) => (
      <span class="step" key={step.step}>
        <Sign is={stepStanding(build, step)} /> {step.name}
      </span>
    ))}
  </Link>
);

interface ChartProps {
  readonly builders: readonly BuilderRow[];
  readonly builds: readonly BuildRow[];
  readonly changes: readonly ChangeRow[];
}

function Chart({ builders, builds, changes }: ChartProps): VNode {
  const states = new Map(builders.map(({ builder, state }) => [builder, state]));
  const chart = layOut([...states.keys()], builds, changes);
  const lanes = chart.columns.reduce((sum, column) => sum + column.lanes, 0);
  return (
    <div class="card scrolls">
      <div class="waterfall" style={{ '--lanes': lanes + 1 }}>
        <div class="head" style={{ gridColumn: '1' }} />
        <div class="head" style={{ gridColumn: '2' }}>
          Changes
        </div>
        {chart.columns.map(({ builder, lane, lanes }) => {
          const state = states.get(builder);
          return (
            <div class="head row" key={builder} style={{ gridColumn: `${FIRST_LANE + lane} / span ${lanes}` }}>
              <BuilderLink builder={builder} />
              {state && <Status is={state} />}
            </div>
          );
        })}
        {chart.times.map((at, row) => (
          <Tick at={at} above={chart.times[row - 1]} row={row} />
        ))}
        {chart.changes.map(({ change, row }) => (
          <div key={change.change} style={{ gridColumn: '2', gridRow: `${FIRST_ROW + row}` }}>
            <Link class="block" to={pages.change(change.change)}>
              <strong>{firstLine(change.comments) || `Change ${change.change}`}</strong>
              <small>{change.who}</small>
            </Link>
          </div>
        ))}
        {chart.builds.map(({ build, lane, top, bottom }) => (
          <div
            key={build.id}
            style={{ gridColumn: `${FIRST_LANE + lane}`, gridRow: `${FIRST_ROW + top} / ${FIRST_ROW + bottom + 1}` }}
          >
            <Block build={build} />
          </div>
        ))}
      </div>
    </div>
  );
}

export function WaterfallPage(): VNode {
  const recent = useResource('/changes?limit=200', pageCodec(changes.row), about('change.added')).value?.rows ?? [];
  return (
    <>
      <Heading title="Waterfall" />
      <AllBuilders>
        {(builders) => (
          <Paged path="/builds" row={builds.row} concerns={about('build.', 'step.')} empty={<NoBuilds />}>
            {(rows, { newest, oldest }) => {
              const starts = rows.map(({ startedAt }) => startedAt);
              const [from, to] = [oldest ? 0 : Math.min(...starts), newest ? Infinity : Math.max(...starts)];
              const built = new Set(rows.flatMap((build) => build.changes));
              const shown = recent.filter(
                ({ change, addedAt }) => built.has(change) || (addedAt >= from && addedAt <= to),
              );
              return <Chart builders={builders} builds={rows} changes={shown} />;
            }}
          </Paged>
        )}
      </AllBuilders>
    </>
  );
}
