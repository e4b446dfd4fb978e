import type { VNode } from 'preact';
import { list } from '../../../../../events/decode.js';
import { SlaveState } from '../../../../../events/queries.js';
import { about, useResource } from '../live.js';
import { Empty, Heading, Loaded, Table } from '../parts/layout.js';
import { BuildStatus, Status } from '../parts/status.js';

const Running = ({ builds }: Pick<SlaveState, 'builds'>): VNode => (
  <div class="row">
    {builds.map((build) => (
      <BuildStatus build={{ ...build, result: null }} named />
    ))}
  </div>
);

export const SlavesPage = (): VNode => (
  <>
    <Heading title="Slaves" />
    <Loaded from={useResource('/slaves', list(SlaveState), about('slave.', 'build.', 'config.', 'master.'))}>
      {(slaves) => (
        <>
          {slaves.length > 0 && (
            <Table
              rows={slaves}
              keyOf={({ slave, instance }) => `${slave}/${instance}`}
              columns={[
                ['Slave', ({ slave }) => <strong class="name">{slave}</strong>],
                ['State', ({ state }) => <Status is={state} />],
                ['Builds', ({ builds }) => builds.length > 0 && <Running builds={builds} />],
                ['Host', ({ host }) => host],
                ['Admin', ({ admin }) => admin],
                ['Version', ({ version }) => version],
              ]}
            />
          )}
          {slaves.every(({ state }) => state === 'offline') && (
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
