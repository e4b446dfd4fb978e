import type { VNode } from 'preact';
import { shorten } from '../../../../../events/decode.js';
import { pages } from '../../../../../events/pages.js';
import { type BuildRow, builds } from '../../../../../projections/builds.js';
import { type ChangeRow, changes } from '../../../../../projections/changes.js';
import { withQuery, withParams } from '../address.js';
import { firstLine, nameOf } from '../format.js';
import { useAddress, useWindowSize } from '../hooks.js';
import { about, useResource } from '../live.js';
import { AllBuilders } from '../parts/all-builders.js';
import { NoBuilds } from '../parts/build-table.js';
import { Activity, linesOf, type BuilderLine } from '../parts/builder-groups.js';
import { FilterForm } from '../parts/filter-form.js';
import { Heading } from '../parts/layout.js';
import { BuilderLink, Link } from '../parts/link.js';
import { tagsIn, useOutline } from '../parts/outline.js';
import { pageCodec, Paged } from '../parts/paging.js';
import { Sign, standingOf } from '../parts/status.js';
import { Elapsed } from '../parts/values.js';
import { stepStanding } from './build-steps.js';
import { layOut } from './waterfall-layout.js';

/** The grid's lines count from 1, and the heading, the times and the changes come first. */
const [FIRST_ROW, FIRST_LANE] = [2, 3];

/** The times and the changes take the margins. */
const [COLUMN_PX, MARGINS_PX, WIDEST_PX] = [150, 260, 1380];

const SUBJECT_CHARACTERS = 48;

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

interface GridProps {
  readonly builders: readonly BuilderLine[];
  readonly builds: readonly BuildRow[];
  readonly changes: readonly ChangeRow[];
}

function Grid({ builders, builds, changes }: GridProps): VNode {
  const chart = layOut(
    builders.map(({ builder }) => builder),
    builds,
    changes,
  );
  const lanes = chart.columns.reduce((sum, column) => sum + column.lanes, 0);
  return (
    <div class="card">
      <div class="waterfall" style={{ '--lanes': lanes + 1 }}>
        <div class="head" style={{ gridColumn: '1' }} />
        <div class="head" style={{ gridColumn: '2' }}>
          Changes
        </div>
        {chart.columns.map(({ builder, lane, lanes }) => {
          const line = builders.find((line) => line.builder === builder);
          return (
            <div class="head row" key={builder} style={{ gridColumn: `${FIRST_LANE + lane} / span ${lanes}` }}>
              <BuilderLink builder={builder} />
              {line && (
                <Activity {...line} running={[]} why={null} pause={line.pause && { ...line.pause, reason: '' }} />
              )}
            </div>
          );
        })}
        {chart.times.map((at, row) => (
          <Tick at={at} above={chart.times[row - 1]} row={row} />
        ))}
        {chart.changes.map(({ change, row }) => (
          <div key={change.change} style={{ gridColumn: '2', gridRow: `${FIRST_ROW + row}` }}>
            <Link class="block" to={pages.change(change.change)}>
              <strong>{shorten(firstLine(change.comments), SUBJECT_CHARACTERS) || `Change ${change.change}`}</strong>
              <small>{nameOf(change.who)}</small>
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

function Columns({ shown, isAll }: { shown: readonly BuilderLine[]; isAll: boolean }): VNode {
  const recent = useResource('/changes?limit=200', pageCodec(changes.row), about('change.added')).value?.rows ?? [];
  const path = withQuery('/builds', { builder: isAll ? null : shown.map(({ builder }) => builder) });
  return (
    <Paged path={path} row={builds.row} concerns={about('build.', 'step.')} empty={<NoBuilds />}>
      {(rows, { newest, oldest }) => {
        const starts = rows.map(({ startedAt }) => startedAt);
        const [from, to] = [oldest ? 0 : Math.min(...starts), newest ? Infinity : Math.max(...starts)];
        const built = new Set(rows.flatMap((build) => build.changes));
        const inSpan = recent.filter(({ change, addedAt }) => built.has(change) || (addedAt >= from && addedAt <= to));
        return <Grid builders={shown} builds={rows} changes={inSpan} />;
      }}
    </Paged>
  );
}

/** It shows as many builders as fit into the window, and turns to the others. */
export function WaterfallPage(): VNode {
  const { searchParams } = useAddress();
  const outline = useOutline().value;
  const fitting = Math.max(1, Math.floor((Math.min(useWindowSize().width, WIDEST_PX) - MARGINS_PX) / COLUMN_PX));
  const [tag, tags] = [searchParams.get('tag'), tagsIn(outline)];
  return (
    <>
      <Heading title="Waterfall" />
      {tags.length > 0 && <FilterForm filters={[{ name: 'tag', label: 'Tag', choices: tags }]} />}
      <AllBuilders>
        {(rows) => {
          const lines = linesOf(rows, outline?.builders ?? []).filter(({ tags }) => !tag || tags.includes(tag));
          const asked = Number(searchParams.get('from'));
          const first = asked > 0 && asked < lines.length ? Math.floor(asked) : 0;
          const shown = lines.slice(first, first + fitting);
          const turn = (label: string, from: number): VNode => (
            <Link class="button" to={withParams({ from: Math.max(0, from), before: null })}>
              {label}
            </Link>
          );
          return (
            <>
              {shown.length < lines.length && (
                <nav class="row turner" aria-label="Builders">
                  {first > 0 && turn('Previous', first - fitting)}
                  {first + fitting < lines.length && turn('Next', first + fitting)}
                  <small>
                    Builders {first + 1} to {first + shown.length} of {lines.length}
                  </small>
                </nav>
              )}
              {shown.length > 0 && <Columns shown={shown} isAll={shown.length === rows.length} />}
            </>
          );
        }}
      </AllBuilders>
    </>
  );
}
