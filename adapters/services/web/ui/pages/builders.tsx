import type { VNode } from 'preact';
import { useAddress } from '../hooks.js';
import { AllBuilders } from '../parts/all-builders.js';
import { BuilderLines, linesOf } from '../parts/builder-groups.js';
import { FilterForm } from '../parts/filter-form.js';
import { Empty, Heading, Loaded } from '../parts/layout.js';
import { tagsIn, useOutline } from '../parts/outline.js';

export function BuildersPage(): VNode {
  const { searchParams } = useAddress();
  const outline = useOutline();
  const [name, tag] = [searchParams.get('name')?.toLowerCase() ?? '', searchParams.get('tag')];
  const wanted = outline.value?.builders.filter(
    ({ builder, tags }) => builder.toLowerCase().includes(name) && (!tag || tags.includes(tag)),
  );
  const tags = tagsIn(outline.value);
  return (
    <>
      <Heading title="Builders" />
      <FilterForm
        filters={[
          { name: 'name', label: 'Name' },
          ...(tags.length > 0 ? [{ name: 'tag', label: 'Tag', choices: tags }] : []),
        ]}
      />
      <Loaded from={outline}>
        {() => (
          <AllBuilders>
            {(rows) =>
              wanted?.length ? (
                <div class="card">
                  <BuilderLines lines={linesOf(rows, wanted)} />
                </div>
              ) : (
                <Empty title="No builder matches">Change or clear the filters.</Empty>
              )
            }
          </AllBuilders>
        )}
      </Loaded>
    </>
  );
}
