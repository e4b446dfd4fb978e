// One summary for each change, which opens to its builders.
import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { type ChangeRow, subjectOf } from '../../../../../projections/changes.js';
import { nameOf } from '../format.js';
import { Folded } from './folded.js';
import { Link } from './link.js';
import { BuildStatus } from './status.js';
import { Tally, worstFirst } from './tally.js';
import { Revision, When } from './values.js';
import { useQueue } from './waits.js';

const resultOf = ({ result }: ChangeRow['builds'][number]): NonNullable<typeof result> | 'running' =>
  result ?? 'running';

const Chips = ({ builds }: Pick<ChangeRow, 'builds'>): VNode => (
  <p class="row chips">
    {builds
      .toSorted(
        (a, b) => worstFirst(resultOf(a), resultOf(b)) || a.builder.localeCompare(b.builder, [], { numeric: true }),
      )
      .map((build) => (
        <BuildStatus key={build.builder} build={build} named />
      ))}
  </p>
);

/** More passes than this would bury the rest. */
const PASSES_SHOWN = 12;

export function BuildsOfChange({ change, builds }: Pick<ChangeRow, 'change' | 'builds'>): VNode {
  const passes = builds.filter(({ result }) => result === 'success');
  if (passes.length <= PASSES_SHOWN) return <Chips builds={builds} />;
  return (
    <div class="stack">
      {passes.length < builds.length && <Chips builds={builds.filter(({ result }) => result !== 'success')} />}
      <Folded name={`passes ${change}`} class="quiet" summary={`The ${passes.length} that passed`}>
        {() => <Chips builds={passes} />}
      </Folded>
    </div>
  );
}

export const ChangeTally = ({ builds, waiting }: Pick<ChangeRow, 'builds'> & { waiting?: number }): VNode => (
  <Tally of={builds.map(resultOf)} waiting={waiting} />
);

export function ChangeList({ rows }: { rows: readonly ChangeRow[] }): VNode {
  const { byChange = [], held = [] } = useQueue().value ?? {};
  return (
    <ul class="card list changes">
      {rows.map((row) => {
        const { change, who, branch, revision, when, skipped, builds } = row;
        const wait = byChange.find((wait) => wait.change === change);
        const hold = held.find(({ changes }) => changes.includes(change));
        const why = wait?.why ?? (hold && `the scheduler ${hold.scheduler} holds it: ${hold.why}`);
        return (
          <li key={change}>
            <div>
              <Link to={pages.change(change)}>{subjectOf(row) || `Change #${change}`}</Link>
              <small>
                {nameOf(who)}
                {branch && ` on ${branch}`} <Revision revision={revision} /> · <When at={when} />
              </small>
            </div>
            {builds.length > 0 ? (
              <Folded name={`change ${change}`} summary={<ChangeTally builds={builds} waiting={wait?.waiting} />}>
                {() => <BuildsOfChange {...row} />}
              </Folded>
            ) : wait ? (
              <Tally of={[]} waiting={wait.waiting} />
            ) : (
              !hold && <small>{skipped ? 'no scheduler took it' : 'not built'}</small>
            )}
            {why && <small class="why">Waiting: {why}</small>}
          </li>
        );
      })}
    </ul>
  );
}
