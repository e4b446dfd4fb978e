// Every stream of the store, as the broker is told of it.
import type { Config } from '../../../events/config/config.js';
import { INBOX_ROLES, subjects } from '../../../events/subjects.js';
import type { Link } from './link.js';
import { Stream, type StreamSettings } from './stream.js';

export const STREAM_NAMES = ['JOURNAL', 'INBOX', 'LOGS', 'LOG_PACKS', 'LOG_INDEX', 'BLOBS', 'SNAPSHOTS'] as const;

const announcement = (src: string): object => ({ src, dest: subjects.stored(src), headers_only: true });

const streamsFor = ({ limits }: Config): Record<(typeof STREAM_NAMES)[number], StreamSettings> => ({
  JOURNAL: { subjects: [subjects.journal], deny_delete: true, deny_purge: true },
  INBOX: {
    subjects: INBOX_ROLES.map(subjects.inboxOfRole),
    max_msg_size: limits.messageBytes,
    republish: announcement(subjects.letters),
  },
  LOGS: { subjects: [subjects.logs], republish: announcement(subjects.logs) },
  LOG_PACKS: { subjects: [subjects.logPacks] },
  LOG_INDEX: { subjects: [subjects.logIndex('*')] },
  BLOBS: { subjects: [subjects.blobs], max_msgs_per_subject: 1 },
  SNAPSHOTS: { subjects: [subjects.snapshot] },
});

/** Makes the streams that are missing, and brings the others' settings up to date. */
export async function declareStreams(link: Link, config: Config): Promise<void> {
  await Promise.all(
    Object.entries(streamsFor(config)).map(([name, settings]) =>
      new Stream(link, name).ensure({ ...settings, num_replicas: config.nats?.replicas ?? 1 }),
    ),
  );
}
