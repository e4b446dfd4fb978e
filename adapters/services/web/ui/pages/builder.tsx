import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { builders } from '../../../../../projections/builders.js';
import { builds } from '../../../../../projections/builds.js';
import { useSite } from '../hooks.js';
import { type Concern, useResource } from '../live.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { Force } from '../parts/force-form.js';
import { Heading, Problem, Section } from '../parts/layout.js';
import { Paged } from '../parts/paging.js';
import { Status } from '../parts/status.js';

function Badge({ builder, version }: { builder: string; version: number }): VNode {
  const path = `/badges/${encodeURIComponent(builder)}.svg`;
  const inMarkdown = (to: string): string => location.origin + to.replaceAll('(', '%28').replaceAll(')', '%29');
  return (
    <div class="card form">
      <img src={`${path}?build=${version}`} alt={`The badge of ${builder}`} />
      <input
        readOnly
        aria-label="The badge in Markdown"
        value={`[![Build status](${inMarkdown(path)})](${inMarkdown(pages.builder(builder))})`}
        onFocus={({ currentTarget }) => currentTarget.select()}
      />
    </div>
  );
}

export function BuilderPage({ builder }: { builder: string }): VNode {
  const concerns: Concern = (fact) => fact.type.startsWith('build') && 'builder' in fact && fact.builder === builder;
  const { value: row, refusal } = useResource(pages.builder(builder), builders.row, concerns);
  const live = useSite().mode === 'farm';
  return (
    <>
      <Heading title={builder}>{row && <Status is={row.state} />}</Heading>
      {refusal && <Problem>{refusal.message}</Problem>}
      <div class={live && !refusal ? 'with-aside' : ''}>
        <Section title="Builds">
          <Paged path={`${pages.builder(builder)}/builds`} row={builds.row} concerns={concerns} empty={<NoBuilds />}>
            {(rows) => <BuildTable rows={rows} />}
          </Paged>
        </Section>
        {live && row && (
          <aside>
            <Section title="Force a build">
              <Force builder={builder} />
            </Section>
            <Section title="Badge">
              <Badge builder={builder} version={row.last?.number ?? 0} />
            </Section>
          </aside>
        )}
      </div>
    </>
  );
}
