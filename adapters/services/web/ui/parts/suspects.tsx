import type { VNode } from 'preact';
import type { Suspect } from '../../../../../events/bisection.js';
import { pages } from '../../../../../events/pages.js';
import { changes, subjectOf } from '../../../../../projections/changes.js';
import { nameOf } from '../format.js';
import { useResource } from '../live.js';
import { Link } from './link.js';
import { Revision } from './values.js';

/** Each costs a request. */
const SUSPECTS_TOLD = 3;

function Subject({ change }: { change: number }): VNode {
  const { value } = useResource(pages.change(change), changes.row);
  return <Link to={pages.change(change)}>{(value && subjectOf(value)) || `Change #${change}`}</Link>;
}

interface Props {
  readonly suspects: readonly Suspect[];
  readonly count: number;
  /** A bisection has proved the first. */
  readonly hasCulprit: boolean;
}

export const Suspects = ({ suspects, count, hasCulprit }: Props): VNode => (
  <div class="suspects">
    <strong>{hasCulprit ? 'Culprit' : count === 1 ? 'Suspect' : count === 0 ? 'Cause' : `${count} suspects`}</strong>
    <ul>
      {suspects.slice(0, hasCulprit ? 1 : SUSPECTS_TOLD).map(({ change, revision, who }) => (
        <li key={change ?? revision}>
          {change !== null && <Subject change={change} />}{' '}
          <small>
            <Revision revision={revision} /> {who && `by ${nameOf(who)}`}
          </small>
        </li>
      ))}
      {count === 0 && !hasCulprit && <li class="quiet">The builds point to no commit.</li>}
      {count > SUSPECTS_TOLD && !hasCulprit && <li class="quiet">and {count - SUSPECTS_TOLD} more</li>}
    </ul>
  </div>
);
