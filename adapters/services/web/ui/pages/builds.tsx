import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { RESULTS } from '../../../../../events/results.js';
import { builds } from '../../../../../projections/builds.js';
import { withQuery } from '../address.js';
import { useAddress } from '../hooks.js';
import { about } from '../live.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { FilterForm, filtersIn } from '../parts/filter-form.js';
import { Empty, Heading } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { tagsIn, useOutline } from '../parts/outline.js';
import { Paged } from '../parts/paging.js';

/** These have no field, but links and people can put them into the address. */
const UNLISTED = ['builder', 'slave', 'revision'];

export function BuildsPage(): VNode {
  const tags = tagsIn(useOutline().value);
  const filters = [
    { name: 'search', label: 'Words or revision' },
    { name: 'branch', label: 'Branch' },
    { name: 'author', label: 'Author' },
    { name: 'project', label: 'Project' },
    { name: 'result', label: 'Result', choices: ['running', ...RESULTS] },
    { name: 'tag', label: 'Tag', choices: tags },
  ];
  const given = filtersIn(useAddress(), [...filters.map(({ name }) => name), ...UNLISTED]);
  const unlisted = UNLISTED.filter((name) => given[name]?.length).map((name) => `${name} ${given[name]?.join(' or ')}`);
  const isFiltered = Object.values(given).flat().length > 0;
  return (
    <>
      <Heading title="Builds">{unlisted.length > 0 && <span class="quiet">of {unlisted.join(', ')}</span>}</Heading>
      <FilterForm filters={filters} />
      <Paged
        path={withQuery('/builds', given)}
        row={builds.row}
        concerns={about('build.')}
        empty={
          isFiltered ? (
            <Empty title="No build matches">
              A search takes whole words. A build that has not started yet is in the <Link to={pages.queue}>queue</Link>
              .
            </Empty>
          ) : (
            <NoBuilds />
          )
        }
      >
        {(rows) => <BuildTable rows={rows} named />}
      </Paged>
    </>
  );
}
