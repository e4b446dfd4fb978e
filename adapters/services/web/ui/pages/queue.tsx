import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { QueuePage as Queue } from '../../../../../events/queries.js';
import { useResource } from '../live.js';
import { Action } from '../parts/forms.js';
import { Empty, Heading, Loaded, Section, Table } from '../parts/layout.js';
import { BuilderLink, BuildLink, Link } from '../parts/link.js';
import { Elapsed, Eta, When } from '../parts/values.js';

const CHANGES_LINKED = 10;

const ChangeLinks = ({ changes }: { changes: readonly number[] }): VNode => (
  <>
    {changes.length > CHANGES_LINKED && `${changes.length - CHANGES_LINKED} older, `}
    {changes.slice(-CHANGES_LINKED).map((change) => (
      <>
        <Link to={pages.change(change)}>#{change}</Link>{' '}
      </>
    ))}
  </>
);

const Requests = ({ total, waiting }: Queue): VNode => (
  <>
    <Table
      rows={waiting}
      keyOf={({ request, builder, number }) => request ?? `${builder}/${number}`}
      columns={[
        ['Request', ({ request }) => request !== null && `#${request}`],
        [
          'Builder',
          ({ builder, number }) =>
            number === null ? <BuilderLink builder={builder} /> : <BuildLink builder={builder} number={number} />,
        ],
        ['Why it waits', ({ why }) => why],
        ['Reason', ({ reason }) => reason],
        ['Priority', ({ priority }) => `${priority}`],
        ['Waited', ({ since }) => <Elapsed startedAt={since} finishedAt={null} />],
        [
          '',
          ({ request }) =>
            request !== null && <Action path={`/requests/${request}/cancel`} label="Cancel" done="Cancelled." />,
        ],
      ]}
    />
    {total > waiting.length && <small>{total - waiting.length} more wait behind these.</small>}
  </>
);

const Held = ({ rows }: { rows: NonNullable<Queue['held']> }): VNode => (
  <Section title="Changes that schedulers hold">
    <Table
      rows={rows}
      keyOf={({ scheduler, changes }) => `${changes[0]} ${scheduler}`}
      columns={[
        ['Changes', ({ changes }) => <ChangeLinks changes={changes} />],
        ['Branch', ({ branch }) => branch],
        ['Scheduler', ({ scheduler }) => scheduler],
        ['Why they wait', ({ why }) => why],
        ['Until', ({ until }) => until !== null && <Eta at={until} />],
      ]}
    />
  </Section>
);

const Skipped = ({ rows }: { rows: NonNullable<Queue['skipped']> }): VNode => (
  <Section title="The last changes that no scheduler took">
    <Table
      rows={rows.toReversed()}
      keyOf={({ change }) => change}
      columns={[
        ['Change', ({ change }) => <ChangeLinks changes={[change]} />],
        ['Branch', ({ branch }) => branch],
        ['Why', ({ why }) => why],
        ['When', ({ at }) => <When at={at} />],
      ]}
    />
  </Section>
);

const NothingWaits = (): VNode => (
  <Empty title="Nothing is waiting">
    A build that has to wait for a slave or a lock is listed here, with the reason.
  </Empty>
);

export const QueuePage = (): VNode => (
  <>
    <Heading title="Queue" />
    <Loaded from={useResource('/queue', Queue, () => true)}>
      {({ held = [], skipped = [], ...requests }) => (
        <>
          {requests.total > 0 ? <Requests {...requests} /> : held.length === 0 && <NothingWaits />}
          {held.length > 0 && <Held rows={held} />}
          {skipped.length > 0 && <Skipped rows={skipped} />}
        </>
      )}
    </Loaded>
  </>
);
