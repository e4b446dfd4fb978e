import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Subscription } from 'rxjs';
import { type Address, formatAddress, seenLocally } from '../../../events/address.js';
import type { Tls } from '../../../events/config/tls.js';
import type { Login } from '../../../events/subjects.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { LogTail } from '../../platform/daemon/log-tail.js';
import { replaceFile } from '../../platform/system/files.js';
import { probePort, whyNotListening } from '../../platform/system/ports.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { readTlsFiles } from '../../platform/tls-files.js';
import { Link } from '../nats/link.js';
import { chooseServer, type Server } from './binary.js';
import type { BrokerPort } from './broker-port.js';
import { diskTrouble, watchDisk } from './disk-watch.js';
import { type Access, BrokerHome } from './home.js';
import { withMemoryLimit } from './memory-limit.js';
import { masterAccount, serverConfig } from './server-config.js';
import { reloadVerdict, startVerdict } from './server-log.js';
import { requireOpenStreams } from './unopened-streams.js';

const START_IDLE_SECONDS = 120;

/** A private `nats-server`, restarted whenever it dies. It outlives a killed master, and goes on taking changes and logs. */
export class Broker implements BrokerPort {
  private readonly access: Access;
  private config = '';
  private stopping = false;
  private diskWatch: Subscription | null = null;
  private running: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly home: BrokerHome,
    private readonly address: Address,
    private readonly log: Log,
    private readonly tls: Tls | null,
    private readonly syncsEachWrite: boolean,
  ) {
    // The certificate is for the name that others use, and the master's own connection never leaves the machine.
    this.access = { ...seenLocally(address), password: randomBytes(24).toString('hex'), ...(tls && { tls: 'any' }) };
  }

  /** Refuses a store of which the server has not opened every stream. */
  static async start(...args: Parameters<typeof Broker.startUnchecked>): Promise<Broker> {
    const [basedir] = args;
    const broker = await Broker.startUnchecked(...args);
    try {
      const link = await broker.connect('store');
      await requireOpenStreams(link, basedir).finally(() => link.close());
      return broker;
    } catch (error) {
      await broker.stop();
      throw error;
    }
  }

  static async startUnchecked(
    basedir: string,
    address: Address,
    logins: readonly Login[],
    log: Log,
    tls: Tls | null = null,
    { syncsEachWrite = true } = {},
  ): Promise<Broker> {
    if (tls) readTlsFiles(tls, basedir);
    const files = tls && { cert: resolve(basedir, tls.cert), key: resolve(basedir, tls.key) };
    const home = new BrokerHome(basedir);
    const server = await chooseServer(home.lastOpenedBy(), log);
    const broker = new Broker(home, address, log, files, syncsEachWrite);
    mkdirSync(home.path, { recursive: true, mode: 0o700 });
    await home.stopServer(log);
    await requireFree(address);
    home.recordAccess(broker.access);
    broker.writeConfig(logins);
    await broker.spawnServer(server);
    void broker.supervise();
    broker.diskWatch = watchDisk(home.path, broker.tail(), log, () => home.pidFile.holder()?.signal('SIGKILL'));
    return broker;
  }

  connect(account: 'store' | 'farm'): Promise<Link> {
    return Link.open(this.access, masterAccount(account, this.access.password));
  }

  /** It also takes up a renewed certificate. */
  async admit(logins: readonly Login[]): Promise<void> {
    if (this.tls) readTlsFiles(this.tls, this.home.path);
    const before = this.config;
    this.writeConfig(logins);
    const server = this.home.pidFile.holder();
    if ((this.config === before && !this.tls) || !server) return;
    const tail = this.tail();
    server.signal('SIGHUP');
    const verdict = await tail.verdict(reloadVerdict, 5000, () => server.isAlive());
    if (typeof verdict !== 'string') return;
    replaceFile(this.configPath(), (this.config = before));
    throw new UserError(`the broker refused the new logins: ${verdict}`);
  }

  trouble(): string | null {
    return diskTrouble(this.home.path);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    this.diskWatch?.unsubscribe();
    await this.home.stopServer(this.log);
  }

  private configPath(): string {
    return join(this.home.path, 'nats.conf');
  }

  private tail(): LogTail {
    return new LogTail(this.home.logPath);
  }

  private writeConfig(logins: readonly Login[]): void {
    this.config = serverConfig(this.address, this.access.password, logins, this.tls, this.syncsEachWrite);
    replaceFile(this.configPath(), this.config);
  }

  private async spawnServer({ program, version }: Server): Promise<void> {
    this.home.recordVersion(version);
    const tail = this.tail();
    const server = spawn(program, ['-c', 'nats.conf'], {
      cwd: this.home.path,
      env: withMemoryLimit(this.home),
      detached: true,
      stdio: 'ignore',
    });
    let alive = true;
    this.running = once(server, 'exit')
      .catch(() => undefined)
      .finally(() => (alive = false));
    try {
      if (server.pid !== undefined) this.home.pidFile.claim(server.pid);
    } catch (error) {
      // Nobody could find it again.
      server.kill('SIGKILL');
      tail.close();
      throw error;
    }
    const work = { pid: server.pid ?? NaN, task: 'read its store', idleSeconds: START_IDLE_SECONDS, say: this.log };
    const verdict = await this.home.whileServerWorks(work, (goesOn) =>
      tail.verdict(startVerdict, Infinity, () => alive && goesOn()),
    );
    if (verdict === true) return;
    await this.home.stopServer(this.log);
    throw new UserError(`the broker did not start: ${verdict ?? `see ${this.home.logPath}`}`);
  }

  private async supervise(): Promise<void> {
    for (;;) {
      await this.running;
      if (this.stopping) return;
      this.log('the broker has died; starting it again');
      try {
        // The program may have been removed since, or replaced by an older one.
        const server = await chooseServer(this.home.lastOpenedBy(), this.log);
        if (!this.stopping) await this.spawnServer(server);
      } catch (error) {
        this.log(messageOf(error));
        await sleep(1000);
      }
    }
  }
}

async function requireFree(address: Address): Promise<void> {
  try {
    await probePort(address);
  } catch (error) {
    throw new UserError(
      `cannot listen on ${formatAddress(address)}: ${whyNotListening(error)}; free it, or change "listen" in the configuration`,
    );
  }
}
