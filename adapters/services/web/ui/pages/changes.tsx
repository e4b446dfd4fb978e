import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { type ChangeRow, changes } from '../../../../../projections/changes.js';
import { counted, firstLine, fullTime } from '../format.js';
import { about, useResource } from '../live.js';
import { type Column, Details, Empty, Heading, Loaded, Section, Table } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { Paged } from '../parts/paging.js';
import { BuildStatus } from '../parts/status.js';
import { PropertyList, Revision, sourceDetails, When } from '../parts/values.js';

const concerns = about('change.', 'build.');

const ChangeCell = ({ change, comments, who, branch, revision, when, skipped }: ChangeRow): VNode => (
  <>
    <Link to={pages.change(change)}>
      #{change} {firstLine(comments)}
    </Link>
    <small>
      {who}
      {branch && ` on ${branch}`} <Revision revision={revision} /> · <When at={when} />
      {skipped && ' · no scheduler took it'}
    </small>
  </>
);

const builderColumn = (builder: string): Column<ChangeRow> => [
  builder,
  ({ builds }) => {
    const build = builds.find((build) => build.builder === builder);
    return build && <BuildStatus build={build} />;
  },
];

export const ChangesPage = (): VNode => (
  <>
    <Heading title="Changes" />
    <Paged
      path="/changes"
      row={changes.row}
      concerns={concerns}
      empty={
        <Empty title="No changes yet">
          Call <code>buildbot sendchange</code> from a commit hook, or add a poller to <code>changeSources</code>.
        </Empty>
      }
    >
      {(rows) => {
        const builders = [...new Set(rows.flatMap(({ builds }) => builds.map(({ builder }) => builder)))].sort();
        const first: Column<ChangeRow> = ['Change', (row) => <ChangeCell {...row} />];
        return <Table rows={rows} keyOf={({ change }) => change} columns={[first, ...builders.map(builderColumn)]} />;
      }}
    </Paged>
  </>
);

const Revlink = ({ url }: { url: string }): VNode =>
  /^https?:\/\//i.test(url) ? (
    <a href={url} rel="noreferrer">
      {url}
    </a>
  ) : (
    <>{url}</>
  );

export const ChangePage = ({ number }: { number: number }): VNode => (
  <>
    <Heading title={`Change #${number}`} />
    <Loaded from={useResource(pages.change(number), changes.row, concerns)}>
      {(change) => (
        <>
          {change.comments && <p class="card comment">{change.comments}</p>}
          <div class="halves">
            <div>
              <Section title="Details">
                <Details
                  of={[
                    ['Author', change.who],
                    ['When', fullTime(change.when)],
                    ...sourceDetails({ ...change, revision: change.revision?.toString() ?? null }),
                    ['Category', change.category],
                    ['Link', change.revlink && <Revlink url={change.revlink} />],
                    ['Reported by', `a ${change.origin}`],
                  ]}
                />
              </Section>
              <PropertyList properties={change.properties} />
            </div>
            <div>
              <Section title="Builds">
                {change.skipped ? (
                  <Empty title="No scheduler took this change">{change.skipped.why}</Empty>
                ) : change.builds.length === 0 ? (
                  <Empty title="Not built yet">
                    The <Link to={pages.queue}>queue</Link> says what it waits for.
                  </Empty>
                ) : (
                  <p class="card row padded">
                    {change.builds.map((build) => (
                      <BuildStatus key={build.builder} build={build} named />
                    ))}
                  </p>
                )}
              </Section>
              {change.files.length > 0 && (
                <Section title={counted(change.files.length, 'file')}>
                  <pre class="card comment">{change.files.join('\n')}</pre>
                </Section>
              )}
            </div>
          </div>
        </>
      )}
    </Loaded>
  </>
);
