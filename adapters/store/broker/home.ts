import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../../events/decode.js';
import { PidFile } from '../../platform/daemon/pid-file.js';
import { readIfPresent, readRecord, replaceFile } from '../../platform/system/files.js';
import { versionIn } from './server-log.js';
import { compareVersions, VERSION_PATTERN } from './server-version.js';

const Access = t.intersection([
  t.type({ host: t.string, port: Count, password: t.string }),
  t.partial({ tls: t.literal('any') }),
]);
export type Access = t.TypeOf<typeof Access>;

/** The first release recorded no version, and this is the one that it fetched. */
const UNRECORDED_VERSION = '2.14.0';

/** The private broker's directory within a master's. */
export class BrokerHome {
  readonly path: string;
  readonly pidFile: PidFile;

  constructor(basedir: string) {
    this.path = join(basedir, 'broker');
    this.pidFile = new PidFile(this.path, 'nats');
  }

  get journalPath(): string {
    return this.streamPath('JOURNAL');
  }

  get logPath(): string {
    return join(this.path, 'nats.log');
  }

  streamPath(name: string): string {
    return join(this.path, 'jetstream', 'STORE', 'streams', name);
  }

  /** The version of the server that last opened the store, or null if there is no store. */
  lastOpenedBy(): string | null {
    if (!existsSync(this.streamPath(''))) return null;
    return this.recordedVersion() ?? this.newestLoggedVersion() ?? UNRECORDED_VERSION;
  }

  recordVersion(version: string): void {
    // It is rarely written, so that a server can be started again on a full disk.
    if (version !== this.recordedVersion()) replaceFile(join(this.path, 'server-version'), `${version}\n`);
  }

  recordAccess(access: Access): void {
    replaceFile(join(this.path, 'access.json'), JSON.stringify(access));
  }

  /** How a master gets into the server, if one is running here. */
  access(): Access | null {
    return this.pidFile.holder() && readRecord(join(this.path, 'access.json'), Access);
  }

  /** Every acknowledged write is on disk already, so a server that will not go can safely be killed. */
  async stopServer(): Promise<void> {
    if (!existsSync(this.path)) return;
    const server = this.pidFile.holder();
    server?.signal('SIGINT');
    if (server && !(await server.ends(5000))) {
      server.signal('SIGKILL');
      await server.ends(5000);
    }
    this.pidFile.release();
  }

  private recordedVersion(): string | undefined {
    return VERSION_PATTERN.exec(readIfPresent(join(this.path, 'server-version'))?.toString() ?? '')?.[0];
  }

  private newestLoggedVersion(): string | undefined {
    const lines = readIfPresent(this.logPath)?.toString().split('\n') ?? [];
    return lines
      .flatMap((line) => versionIn(line) ?? [])
      .sort(compareVersions)
      .at(-1);
  }
}
