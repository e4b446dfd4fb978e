import type { VNode } from 'preact';
import { list } from '../../../../../events/decode.js';
import { pages } from '../../../../../events/pages.js';
import { describePause } from '../../../../../events/pause.js';
import { SlaveState } from '../../../../../events/queries.js';
import { builds } from '../../../../../projections/builds.js';
import { withQuery } from '../address.js';
import { about, useResource, type Resource } from '../live.js';
import { AllBuilders } from '../parts/all-builders.js';
import { BuildTable, NoBuilds } from '../parts/build-table.js';
import { BuilderGroups, linesOf } from '../parts/builder-groups.js';
import { Empty, Heading, Loaded, Problem, Section, Table } from '../parts/layout.js';
import { Link, SlaveLink } from '../parts/link.js';
import { useOutline } from '../parts/outline.js';
import { Paged } from '../parts/paging.js';
import { PauseForm, PauseNotice } from '../parts/pause.js';
import { BuildStatus, Status } from '../parts/status.js';

const useSlaves = (): Resource<readonly SlaveState[]> =>
  useResource('/slaves', list(SlaveState), about('slave.', 'machine.', 'build.', 'pause.', 'config.', 'master.'));

const State = ({ state, pause, builds, note }: SlaveState): VNode => (
  <>
    <Status is={!pause ? state : pause.drain && builds.length > 0 ? 'draining' : 'paused'} />
    {note && <small>{note}</small>}
    {pause && (
      <small>
        {state === 'offline' && 'offline, '}
        {describePause(pause)}
      </small>
    )}
  </>
);

const Running = ({ builds }: Pick<SlaveState, 'builds'>): VNode => (
  <div class="row">
    {builds.map((build) => (
      <BuildStatus build={{ ...build, result: null }} named />
    ))}
  </div>
);

const SlaveTable = ({ rows }: { rows: readonly SlaveState[] }): VNode => (
  <Table
    rows={rows}
    keyOf={({ slave, instance, machine }) => `${slave}/${instance ?? machine}`}
    columns={[
      [
        'Slave',
        ({ slave, instance, machine }) => (
          <>
            <strong>
              <SlaveLink slave={slave} />
            </strong>
            <small>
              {instance?.slice(0, 8)} {machine}
            </small>
          </>
        ),
      ],
      ['State', (slave) => <State {...slave} />],
      ['Builds', ({ builds }) => builds.length > 0 && <Running builds={builds} />],
      ['Host', ({ host }) => host],
      ['Admin', ({ admin }) => admin],
      ['Version', ({ version }) => version],
    ]}
  />
);

export const SlavesPage = (): VNode => (
  <>
    <Heading title="Slaves" />
    <Loaded from={useSlaves()}>
      {(slaves) => (
        <>
          {slaves.length > 0 && <SlaveTable rows={slaves} />}
          {slaves.every(({ state, note }) => state === 'offline' && !note) && (
            <Empty title="No slave is attached">
              Make one with <code>buildslave create-slave</code>, using a name from <code>slaves</code> in the
              configuration, and run <code>buildslave start</code>.
            </Empty>
          )}
        </>
      )}
    </Loaded>
  </>
);

export function SlavePage({ slave }: { slave: string }): VNode {
  const outline = useOutline(slave).value?.builders ?? [];
  return (
    <>
      <Heading title={`Slave ${slave}`} />
      <Loaded from={useSlaves()}>
        {(all) => {
          const own = all.filter((state) => state.slave === slave);
          if (own.length === 0) return <Problem>there is no slave {slave}</Problem>;
          const pauses = new Map(own.flatMap(({ pause }) => (pause ? [[pause.instance, pause] as const] : [])));
          const instances = own.flatMap(({ instance, host }) =>
            instance === null ? [] : [[instance, `${host} (${instance.slice(0, 8)})`] as const],
          );
          return (
            <>
              {[...pauses.values()].map((pause) => (
                <PauseNotice key={pause.instance} pause={pause} />
              ))}
              <SlaveTable rows={own} />
              <div class="with-aside first">
                <div>
                  <Section title="Builds" more={<Link to={withQuery(pages.builds, { slave })}>Filter</Link>}>
                    <Paged
                      path={withQuery('/builds', { slave, limit: 15 })}
                      row={builds.row}
                      concerns={about('build.')}
                      empty={<NoBuilds />}
                    >
                      {(rows) => <BuildTable rows={rows} named />}
                    </Paged>
                  </Section>
                  {outline.length > 0 && (
                    <Section title="Its builders">
                      <AllBuilders>{(rows) => <BuilderGroups lines={linesOf(rows, outline)} />}</AllBuilders>
                    </Section>
                  )}
                </div>
                {own.some(({ pause }) => !pause) && <PauseForm kind="slave" name={slave} instances={instances} />}
              </div>
            </>
          );
        }}
      </Loaded>
    </>
  );
}
