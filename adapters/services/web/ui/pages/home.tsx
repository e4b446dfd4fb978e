// How a branch stands: one verdict, then what is broken, and the rest folded.
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { pages } from '../../../../../events/pages.js';
import { type BuilderStanding, isFailing } from '../../../../../events/standing.js';
import { builds } from '../../../../../projections/builds.js';
import { changes } from '../../../../../projections/changes.js';
import { BranchStanding } from '../../../../client/web-api.js';
import { go, withParams, withQuery } from '../address.js';
import { useAddress } from '../hooks.js';
import { about, useResource } from '../live.js';
import { AllBuilders } from '../parts/all-builders.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { BuilderGroups, BuilderTally, linesOf, type BuilderLine } from '../parts/builder-groups.js';
import { ChangeList } from '../parts/change-list.js';
import { Heading, Loaded, Section } from '../parts/layout.js';
import { Link } from '../parts/link.js';
import { useOutline } from '../parts/outline.js';
import { pageCodec } from '../parts/paging.js';
import { Sign } from '../parts/status.js';
import { Failures } from './home-failures.js';

const LATEST = 6;

function Verdict({
  name,
  standings,
  lines,
}: {
  name: string;
  standings: readonly BuilderStanding[];
  lines: readonly BuilderLine[];
}): VNode {
  const built = standings.filter(({ result }) => result !== null).length;
  const failing = standings.filter(isFailing).length;
  const standing = failing > 0 ? 'failure' : built > 0 ? 'success' : 'unbuilt';
  const words = {
    failure: `${failing} of ${built} failing`,
    success: `${built} of ${built} passing`,
    unbuilt: 'No builds yet',
  };
  return (
    <section class={`card verdict ${standing}`} aria-label={`How ${name} stands`}>
      <p>
        <Sign is={standing} />
        {words[standing]}
      </p>
      <BuilderTally lines={lines} />
    </section>
  );
}

function LatestChanges({ branch }: { branch: string | null }): VNode | null {
  const { rows = [] } =
    useResource(withQuery('/changes', { branch, limit: LATEST }), pageCodec(changes.row), about('change.', 'build.'))
      .value ?? {};
  if (rows.length === 0) return null;
  return (
    <Section title="Latest changes" more={<Link to={withQuery(pages.changes, { branch })}>All changes</Link>}>
      <ChangeList rows={rows} />
    </Section>
  );
}

const LatestBuilds = ({ branch }: { branch: string | null }): VNode => (
  <Section title="Latest builds" more={<Link to={withQuery(pages.builds, { branch })}>All builds</Link>}>
    <Loaded from={useResource(withQuery('/builds', { branch, limit: LATEST }), pageCodec(builds.row), about('build.'))}>
      {({ rows }) => (rows.length > 0 ? <BuildTable rows={rows} named /> : <NoBuilds />)}
    </Loaded>
  </Section>
);

export function HomePage(): VNode {
  const [standIn, setStandIn] = useState<string | null>(null);
  const asked = useAddress().searchParams.get('branch') || standIn;
  const status = useResource(
    withQuery('/status', { branch: asked }),
    BranchStanding,
    about('build.finished', 'standing.', 'config.'),
  );
  const outline = useOutline();
  const standings = status.value?.builders ?? [];
  // A farm may build only branches that it does not take for default ones.
  const isUnbuilt = status.value?.branch === null && standings.every(({ result }) => result === null);
  const [firstBranch = null] = outline.value?.branches ?? [];
  useEffect(() => void (isUnbuilt && setStandIn(firstBranch)), [isUnbuilt, firstBranch]);
  const [only = null, another] = new Set(
    standings.flatMap(({ result, branch }) => (result === null ? [] : (branch ?? []))),
  );
  const branch = asked ?? (another === undefined ? only : null);
  const name = branch ?? (another === undefined ? 'Default branch' : 'Default branches');
  const branches = [...new Set([...(outline.value?.branches ?? []), ...(asked === null ? [] : [asked])])];
  const onBranch = (line: BuilderLine): BuilderLine => {
    const { result = null, number = null } = standings.find(({ builder }) => builder === line.builder) ?? {};
    return { ...line, shown: result === null || number === null ? null : { result, number } };
  };
  return (
    <>
      <Heading title={name}>
        {(branches.length > 1 || (branches.length > 0 && branch === null)) && (
          <select
            aria-label="Branch"
            value={asked ?? ''}
            onChange={({ currentTarget }) => go(withParams({ branch: currentTarget.value || null }))}
          >
            {standIn === null && <option value="">default branch</option>}
            {branches.map((choice) => (
              <option key={choice} value={choice}>
                {choice}
              </option>
            ))}
          </select>
        )}
      </Heading>
      <Loaded from={outline.value ? status : { refusal: outline.refusal }}>
        {() => (
          <AllBuilders>
            {(rows) => {
              const lines = linesOf(rows, outline.value?.builders ?? []).map(onBranch);
              const failing = standings.filter(isFailing);
              const rest = lines.filter((line) => !failing.some(({ builder }) => builder === line.builder));
              return (
                <>
                  <Verdict name={name} standings={standings} lines={lines} />
                  <div class="with-aside wide">
                    <div>
                      {failing.length > 0 && <Failures standings={failing} lines={lines} />}
                      {rest.length > 0 && (
                        <Section title={failing.length > 0 ? 'Other builders' : 'Builders'}>
                          <BuilderGroups lines={rest} />
                        </Section>
                      )}
                    </div>
                    <LatestChanges branch={branch} />
                  </div>
                  <LatestBuilds branch={asked === standIn ? null : asked} />
                </>
              );
            }}
          </AllBuilders>
        )}
      </Loaded>
    </>
  );
}
