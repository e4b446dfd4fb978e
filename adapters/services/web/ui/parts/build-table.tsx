import type { VNode } from 'preact';
import { buildKey } from '../../../../../events/build-name.js';
import { pages } from '../../../../../events/pages.js';
import { authorsOf, type BuildRow } from '../../../../../projections/builds.js';
import { nameOf } from '../format.js';
import { Empty, Table } from './layout.js';
import { Link } from './link.js';
import { standingOf, Status } from './status.js';
import { Elapsed, Revision, When } from './values.js';

export const NoBuilds = (): VNode => (
  <Empty title="No builds yet">
    Report a commit with <code>buildbot sendchange</code>, or force a build on a builder’s page.
  </Empty>
);

const AUTHORS_NAMED = 2;

const authorsText = (authors: readonly string[]): string =>
  authors.slice(0, AUTHORS_NAMED).map(nameOf).join(', ') +
  (authors.length > AUTHORS_NAMED ? ` and ${authors.length - AUTHORS_NAMED} more` : '');

export const BuildTable = ({ rows, named = false }: { rows: readonly BuildRow[]; named?: boolean }): VNode => (
  <Table
    isCompact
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
        'Commit',
        (build) => (
          <>
            {build.subject || build.reason}
            <small>
              {authorsText(authorsOf(build))} {build.branch && `on ${build.branch}`}{' '}
              <Revision revision={build.revision} />
            </small>
          </>
        ),
      ],
      ['Started', ({ startedAt }) => <When at={startedAt} />],
      ['Took', ({ startedAt, finishedAt }) => <Elapsed startedAt={startedAt} finishedAt={finishedAt} />],
    ]}
  />
);
