import type { Config } from '../../../events/config/config.js';
import { skipPackedPositions } from '../../store/logs/packing.js';
import type { Link } from '../../store/nats/link.js';
import { declareStreams } from '../../store/nats/streams.js';

/** Makes the streams fit for a master with this configuration. */
export async function prepareStore(link: Link, config: Config): Promise<void> {
  await declareStreams(link, config);
  await skipPackedPositions(link);
}
