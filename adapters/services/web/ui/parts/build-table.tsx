import type { VNode } from 'preact';
import { buildKey } from '../../../../../events/build-name.js';
import { pages } from '../../../../../events/pages.js';
import { type BuildRow } from '../../../../../projections/builds.js';
import { Empty, Table } from './layout.js';
import { Link } from './link.js';
import { standingOf, Status } from './status.js';
import { Elapsed, Revision, When } from './values.js';

export const NoBuilds = (): VNode => (
  <Empty title="No builds yet">
    Report a commit with <code>buildbot sendchange</code>, or force a build on a builder’s page.
  </Empty>
);

export const BuildTable = ({ rows, named = false }: { rows: readonly BuildRow[]; named?: boolean }): VNode => (
  <Table
    rows={rows}
    keyOf={buildKey}
    columns={[
      [
        'Build',
        (build) => (
          <Link class="name" to={pages.build(build)}>
            {named && `${build.builder} `}#{build.number}
          </Link>
        ),
      ],
      ['Result', (build) => <Status is={standingOf(build)} />],
      [
        'Reason',
        ({ reason, blame }) => (
          <>
            {reason}
            <small>{blame.join(', ')}</small>
          </>
        ),
      ],
      [
        'Source',
        ({ branch, revision }) =>
          (branch || revision) && (
            <>
              {branch} <Revision revision={revision} />
            </>
          ),
      ],
      ['Started', ({ startedAt }) => <When at={startedAt} />],
      ['Took', ({ startedAt, finishedAt }) => <Elapsed startedAt={startedAt} finishedAt={finishedAt} />],
    ]}
  />
);
