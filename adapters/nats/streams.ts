// Every stream of the store, as the broker is told of it.
import { INBOX_ROLES, subjects } from '../../events/subjects.js';
import type { Link } from './link.js';
import { Stream } from './stream.js';

const MAX_LETTER_BYTES = 4 * 1024 * 1024;

const doorbell = (src: string): object => ({ src, dest: subjects.stored(src), headers_only: true });

const STREAMS = {
  JOURNAL: { subjects: [subjects.journal], deny_delete: true, deny_purge: true },
  INBOX: {
    subjects: INBOX_ROLES.map(subjects.inboxOfRole),
    max_msg_size: MAX_LETTER_BYTES,
    republish: doorbell(subjects.letters),
  },
  LOGS: { subjects: [subjects.logs], republish: doorbell(subjects.logs) },
  BLOBS: { subjects: [subjects.blobs], max_msgs_per_subject: 1 },
};

/** Makes the streams that are missing, and brings the others' settings up to date. */
export async function declareStreams(link: Link, replicas: number): Promise<void> {
  await Promise.all(
    Object.entries(STREAMS).map(([name, settings]) =>
      new Stream(link, name).ensure({ ...settings, num_replicas: replicas }),
    ),
  );
}
