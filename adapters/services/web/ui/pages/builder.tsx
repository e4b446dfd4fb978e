import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import { builders } from '../../../../../projections/builders.js';
import { builds } from '../../../../../projections/builds.js';
import { siteUrl, withQuery } from '../address.js';
import { useSite } from '../hooks.js';
import { type Concern, useResource } from '../live.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { Activity, linesOf } from '../parts/builder-groups.js';
import { Force } from '../parts/force-form.js';
import { Heading, Problem, Section } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { useOutline } from '../parts/outline.js';
import { Paged } from '../parts/paging.js';
import { PauseForm, PauseNotice } from '../parts/pause.js';
import { Waits } from '../parts/waits.js';
import { Trend } from './builder-trend.js';

function Badge({ builder, version }: { builder: string; version: number }): VNode {
  const path = `/badges/${encodeURIComponent(builder)}.svg`;
  const inMarkdown = (to: string): string =>
    location.origin + siteUrl(to).replaceAll('(', '%28').replaceAll(')', '%29');
  return (
    <div class="card form">
      <img src={`${siteUrl(path)}?build=${version}`} alt={`The badge of ${builder}`} />
      <code class="copyable">{`[![Build status](${inMarkdown(path)})](${inMarkdown(pages.builder(builder))})`}</code>
    </div>
  );
}

export function BuilderPage({ builder }: { builder: string }): VNode {
  const concerns: Concern = (fact) => /^(build|step)/.test(fact.type) && 'builder' in fact && fact.builder === builder;
  const { value: row, refusal } = useResource(pages.builder(builder), builders.row, concerns);
  const live = useSite().mode === 'farm';
  const outlines = useOutline().value?.builders ?? [];
  const [line] = linesOf(row ? [row] : [], outlines);
  const description = outlines.find((outline) => outline.builder === builder)?.description;
  return (
    <>
      <Heading title={builder}>
        {line && <Activity {...line} why={null} pause={line.pause && { ...line.pause, reason: '' }} />}
        <nav class="row tabs links" aria-label="More">
          {line?.tags.map((tag) => (
            <Link to={withQuery(pages.builders, { tag })}>#{tag}</Link>
          ))}
          <Link class="button" to={pages.tests(builder)}>
            Tests
          </Link>
        </nav>
      </Heading>
      {description && <p>{description}</p>}
      {refusal && <Problem>{refusal.message}</Problem>}
      {line?.pause && <PauseNotice pause={line.pause} />}
      <Waits builder={builder} />
      <Trend builder={builder} />
      <div class={live && !refusal ? 'with-aside' : ''}>
        <Section title="Builds" more={<Link to={withQuery(pages.builds, { builder })}>Filter</Link>}>
          <Paged
            path={`${pages.builder(builder)}/builds?limit=25`}
            row={builds.row}
            concerns={concerns}
            empty={<NoBuilds />}
          >
            {(rows) => <BuildTable rows={rows} />}
          </Paged>
        </Section>
        {live && row && (
          <div>
            <Section title="Force a build">
              <Force builder={builder} />
            </Section>
            {line && !line.pause && <PauseForm kind="builder" name={builder} />}
            <Section title="Badge">
              <Badge builder={builder} version={row.last?.number ?? 0} />
            </Section>
          </div>
        )}
      </div>
    </>
  );
}
