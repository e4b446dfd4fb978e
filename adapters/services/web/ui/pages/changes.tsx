import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { changes } from '../../../../../projections/changes.js';
import { withQuery } from '../address.js';
import { counted, fullTime } from '../format.js';
import { useAddress } from '../hooks.js';
import { about, useResource } from '../live.js';
import { BuildsOfChange, ChangeList, ChangeTally } from '../parts/change-list.js';
import { FilterForm, filtersIn } from '../parts/filter-form.js';
import { Details, Empty, Heading, Loaded, Section } from '../parts/layout.js';
import { Paged } from '../parts/paging.js';
import { PropertyList, sourceDetails } from '../parts/values.js';
import { Waits } from '../parts/waits.js';

const concerns = about('change.', 'build.');

const FILTERS = [
  { name: 'search', label: 'Words or revision' },
  { name: 'branch', label: 'Branch' },
  { name: 'author', label: 'Author' },
  { name: 'project', label: 'Project' },
];

export function ChangesPage(): VNode {
  const given = filtersIn(
    useAddress(),
    FILTERS.map(({ name }) => name),
  );
  return (
    <>
      <Heading title="Changes" />
      <FilterForm filters={FILTERS} />
      <Paged
        path={withQuery('/changes', { ...given, limit: 30 })}
        row={changes.row}
        concerns={concerns}
        empty={
          Object.values(given).flat().length > 0 ? (
            <Empty title="No change matches">A search takes whole words.</Empty>
          ) : (
            <Empty title="No changes yet">
              Call <code>buildbot sendchange</code> from a commit hook, or add a poller to <code>changeSources</code>.
            </Empty>
          )
        }
      >
        {(rows) => <ChangeList rows={rows} />}
      </Paged>
    </>
  );
}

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
          <Waits change={number} />
          <Section title="Builds" more={<ChangeTally builds={change.builds} />}>
            {change.skipped ? (
              <Empty title="No scheduler took this change">{change.skipped.why}</Empty>
            ) : change.builds.length === 0 ? (
              <Empty title="Not built yet">No build of it has started.</Empty>
            ) : (
              <div class="card padded">
                <BuildsOfChange {...change} />
              </div>
            )}
          </Section>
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
