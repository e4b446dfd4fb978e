// Beside its messages a stream has its settings in meta.inf, and their checksum in meta.sum. If either is damaged, the
// server passes over the stream with a line in its own log, and from then on answers as if there had never been one.
import { copyFileSync, existsSync, mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../../events/config/config.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Link } from '../nats/link.js';
import { Stream } from '../nats/stream.js';
import { declareStreams, STREAM_NAMES } from '../nats/streams.js';
import { BrokerHome } from './home.js';

const SETTINGS_FILES = ['meta.inf', 'meta.sum'];

const sizeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.size;

/** The streams that have messages on the disk, and that the server does not know. */
export async function unopenedStreams(
  link: Link,
  home: BrokerHome,
  names: readonly string[] = STREAM_NAMES,
): Promise<string[]> {
  const unopened = await Promise.all(
    names.map(async (name) => {
      const directory = join(home.streamPath(name), 'msgs');
      if (!existsSync(directory) || (await new Stream(link, name).exists())) return [];
      return readdirSync(directory).some((file) => sizeOf(join(directory, file))) ? [name] : [];
    }),
  );
  return unopened.flat();
}

function damageIn(directory: string): string {
  for (const path of SETTINGS_FILES.map((file) => join(directory, file))) {
    const size = sizeOf(path);
    if (!size) return `${path} is ${size === 0 ? 'empty' : 'missing'}`;
  }
  return `${join(directory, 'meta.inf')} does not match the checksum in meta.sum, or is not understood`;
}

export async function requireOpenStreams(link: Link, basedir: string, names?: readonly string[]): Promise<void> {
  const home = new BrokerHome(basedir);
  const [name] = await unopenedStreams(link, home, names);
  if (name === undefined) return;
  throw new UserError(
    `the broker cannot open the stream ${name}: ${damageIn(home.streamPath(name))}; ` +
      `that file holds no messages, and "buildbot upgrade-master ${basedir}" writes it again`,
  );
}

export function copySettings(from: BrokerHome, to: BrokerHome): void {
  for (const name of STREAM_NAMES) {
    mkdirSync(to.streamPath(name), { recursive: true });
    for (const file of SETTINGS_FILES) {
      const path = join(from.streamPath(name), file);
      if (existsSync(path)) copyFileSync(path, join(to.streamPath(name), file));
    }
  }
}

/** A stream that is declared anew takes up the messages in its directory. The damaged files are kept beside them. */
export async function reopenStreams(link: Link, home: BrokerHome, config: Config, say: Log): Promise<void> {
  const names = await unopenedStreams(link, home);
  for (const directory of names.map((name) => home.streamPath(name))) {
    say(`${damageIn(directory)}; writing the stream's settings again`);
    for (const path of SETTINGS_FILES.map((file) => join(directory, file)).filter(existsSync)) {
      renameSync(path, `${path}.damaged`);
    }
  }
  if (names.length > 0) await declareStreams(link, config);
}
