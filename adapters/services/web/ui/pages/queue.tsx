import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { QueuePage as Queue } from '../../../../../events/queries.js';
import { withQuery } from '../address.js';
import { useAddress } from '../hooks.js';
import { useResource } from '../live.js';
import { Action } from '../parts/forms.js';
import { Empty, Heading, Loaded, Section, Table } from '../parts/layout.js';
import { BuilderLink, BuildLink, Link } from '../parts/link.js';
import { Elapsed, Eta, When } from '../parts/values.js';

const CHANGES_LINKED = 10;
const REQUESTS_SHOWN = 100;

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
      rows={waiting.slice(0, REQUESTS_SHOWN)}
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
    {total > REQUESTS_SHOWN && (
      <small>{total - REQUESTS_SHOWN} more wait behind these. Each builder’s page has its own.</small>
    )}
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

export function QueuePage(): VNode {
  const { searchParams } = useAddress();
  const given = ['builder', 'change', 'job']
    .filter((name) => searchParams.has(name))
    .map((name) => [name, searchParams.get(name) ?? ''] as const);
  return (
    <>
      <Heading title="Queue">
        {given.length > 0 && (
          <span class="quiet">
            of {given.map((filter) => filter.join(' ')).join(', ')} · <Link to={pages.queue}>show all</Link>
          </span>
        )}
      </Heading>
      <Loaded from={useResource(withQuery('/queue', Object.fromEntries(given)), Queue, () => true)}>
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
}
