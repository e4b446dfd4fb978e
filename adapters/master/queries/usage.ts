import type { Usage } from '../../../events/queries.js';
import { builderUsage } from '../../../projections/storage-usage.js';
import type { MasterApi } from '../../services/master-api/master-api.js';
import type { Link } from '../../store/nats/link.js';
import { Stream } from '../../store/nats/stream.js';
import { STREAM_NAMES } from '../../store/nats/streams.js';

export async function readUsage({ history, farm }: MasterApi, storeLink: Link): Promise<Usage> {
  const streams = await Promise.all(
    STREAM_NAMES.map(async (stream) => ({ stream, ...(await new Stream(storeLink, stream).size()) })),
  );
  const rows = history.lag === null ? [...history.all(builderUsage)] : null;
  return {
    streams,
    historyBytes: history.sizeInBytes,
    builders:
      rows
        ?.map((row) => ({ ...row, isRemoved: !farm.settings.builders.has(row.builder) }))
        .sort((a, b) => b.logs + b.artifacts - (a.logs + a.artifacts)) ?? null,
    slaves: farm.slaves
      .all()
      .map(({ context: { slave, about, disk } }) => ({ slave, host: about.host, ...disk }))
      .filter(({ isNearlyFull, leftovers }) => isNearlyFull || leftovers.length > 0),
  };
}
