import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../events/decode.js';
import { PidFile } from '../daemon/pid-file.js';
import { readRecord, replaceFile } from '../system/files.js';

const Access = t.intersection([
  t.type({ host: t.string, port: Count, password: t.string }),
  t.partial({ tls: t.literal('any') }),
]);
export type Access = t.TypeOf<typeof Access>;

/** The private broker's directory within a master's. */
export class BrokerHome {
  readonly path: string;
  readonly pidFile: PidFile;

  constructor(basedir: string) {
    this.path = join(basedir, 'broker');
    this.pidFile = new PidFile(this.path, 'nats');
  }

  get journalPath(): string {
    return join(this.path, 'jetstream', 'STORE', 'streams', 'JOURNAL');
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
}
