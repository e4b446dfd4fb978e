import type { VNode } from 'preact';
import { pages } from '../../../../../events/pages.js';
import type { BuilderRow } from '../../../../../projections/builders.js';
import { builds } from '../../../../../projections/builds.js';
import { about, useResource } from '../live.js';
import { AllBuilders } from '../parts/all-builders.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { Heading, Loaded, Section } from '../parts/layout.js';
import { BuilderLink, Link } from '../parts/link.js';
import { pageCodec } from '../parts/paging.js';
import { BuildStatus, Status } from '../parts/status.js';
import { Eta, When } from '../parts/values.js';

const BuilderCard = ({ builder, state, last, running }: BuilderRow): VNode => (
  <li class={`card builder ${last?.result ?? ''}`}>
    <div class="row spread">
      <h2>
        <BuilderLink builder={builder} />
      </h2>
      <Status is={state} />
    </div>
    {last ? (
      <div class="row spread">
        <BuildStatus build={{ builder, ...last }} />
        <When at={last.finishedAt} />
      </div>
    ) : (
      <small>No build has finished yet.</small>
    )}
    {last && last.result !== 'success' && <small>{last.summary}</small>}
    {running.map(({ number, step, expectedAt }) => (
      <div class="row spread" key={number}>
        <Link class="plain" to={pages.build({ builder, number })}>
          <Status is="running">
            #{number} {step ?? 'running'}
          </Status>
        </Link>
        {expectedAt !== null && <Eta at={expectedAt} />}
      </div>
    ))}
    {state === 'offline' && (
      <small>
        None of its <Link to={pages.slaves}>slaves</Link> is attached and able to build it.
      </small>
    )}
  </li>
);

export function BuildersPage(): VNode {
  const latest = useResource('/builds?limit=10', pageCodec(builds.row), about('build.'));
  return (
    <>
      <Heading title="Builders" />
      <AllBuilders>
        {(all) => (
          <ul class="tiles">
            {all.map((row) => (
              <BuilderCard key={row.builder} {...row} />
            ))}
          </ul>
        )}
      </AllBuilders>
      <Section title="Latest builds">
        <Loaded from={latest}>
          {({ rows }) => (rows.length > 0 ? <BuildTable rows={rows} named /> : <NoBuilds />)}
        </Loaded>
      </Section>
    </>
  );
}
