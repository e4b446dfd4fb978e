import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../../events/decode.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { type Daemon, PidFile } from '../../platform/daemon/pid-file.js';
import { activityOf } from '../../platform/daemon/process-activity.js';
import { clearProgress, noteProgress } from '../../platform/daemon/progress-note.js';
import { ProgressWatch } from '../../platform/daemon/progress-watch.js';
import { readIfPresent, readRecord, replaceFile } from '../../platform/system/files.js';
import { eventually } from '../../platform/system/waiting.js';
import { versionIn } from './server-log.js';
import { compareVersions, VERSION_PATTERN } from './server-version.js';

const Access = t.intersection([
  t.type({ host: t.string, port: Count, password: t.string }),
  t.partial({ tls: t.literal('any') }),
]);
export type Access = t.TypeOf<typeof Access>;

/** The first release recorded no version, and this is the one that it fetched. */
const UNRECORDED_VERSION = '2.14.0';

const STOP_IDLE_SECONDS = 10;
const KILL_WITHIN_MS = 5000;

/** The private broker's directory within a master's. */
export class BrokerHome {
  readonly path: string;
  readonly pidFile: PidFile;

  constructor(private readonly basedir: string) {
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

  /** A server writes its indexes as it stops. If it is killed, nothing is lost, but its next start reads every message. */
  async stopServer(say: Log): Promise<void> {
    if (!existsSync(this.path)) return;
    const server = this.pidFile.holder();
    if (server) await this.end(server, say);
    this.pidFile.release();
  }

  /** Runs `wait`, which is told whether the server still makes progress. The log and a waiting `stop` hear of that. */
  async whileServerWorks<Value>(
    { pid, task, idleSeconds, say }: { pid: number; task: string; idleSeconds: number; say: Log },
    wait: (goesOn: () => boolean) => Promise<Value>,
  ): Promise<Value> {
    const report = (summary: string): void => {
      const line = `waiting for the broker to ${task}; ${summary}`;
      noteProgress(this.basedir, line);
      say(line);
    };
    const watch = new ProgressWatch(() => activityOf(pid), idleSeconds, report);
    return wait(() => watch.goesOn()).finally(() => clearProgress(this.basedir));
  }

  private async end(server: Daemon, say: Log): Promise<void> {
    server.signal('SIGINT');
    // A server that was paused must run to hear it.
    server.signal('SIGCONT');
    const work = { pid: server.pid, task: 'write its state', idleSeconds: STOP_IDLE_SECONDS, say };
    await this.whileServerWorks(work, (goesOn) => eventually(() => !server.isAlive() || !goesOn(), Infinity));
    if (!server.isAlive()) return;
    say(`the broker (pid ${server.pid}) has not stopped, and makes no progress; killing it`);
    server.signal('SIGKILL');
    await server.ends(KILL_WITHIN_MS);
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
