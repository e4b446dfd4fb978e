// Three real NATS servers on loopback, set up as docs/cluster.md says.
import { writeFileSync } from 'node:fs';
import { findServer } from '../../adapters/store/broker/binary.js';
import { type Address, formatAddress } from '../../events/address.js';
import { freeLoopbackAddress } from './ports.js';
import type { Sandbox } from './sandbox.js';

export class TestCluster {
  private readonly servers: ReturnType<Sandbox['launch']>[] = [];

  private constructor(
    private readonly sandbox: Sandbox,
    readonly addresses: Address[],
    private readonly routes: Address[],
  ) {}

  /** Chooses the ports, and starts nothing. */
  static async plan(sandbox: Sandbox) {
    const ports = new Map<number, Address>();
    while (ports.size < 6) await freeLoopbackAddress().then((address) => ports.set(address.port, address));
    const all = [...ports.values()];
    return new TestCluster(sandbox, all.slice(0, 3), all.slice(3));
  }

  get contact() {
    return { ...this.addresses[0], others: this.addresses.slice(1) };
  }

  get config() {
    return { servers: this.addresses.map(formatAddress), replicas: 3 };
  }

  /** `accounts` is what `buildbot nats-config` prints. */
  async start(accounts: string) {
    writeFileSync(this.sandbox.path('buildloom.conf'), accounts);
    await Promise.all(this.addresses.map((_, node) => this.startNode(node)));
  }

  async startNode(node: number) {
    const file = this.sandbox.path(`node-${node}.conf`);
    const routes = this.routes.map((route) => `"nats://${formatAddress(route)}"`);
    const lines = [
      `server_name: node-${node}`,
      `listen: "${formatAddress(this.addresses[node])}"`,
      `jetstream { store_dir: "node-${node}", sync_interval: always }`,
      `cluster { name: farm, listen: "${formatAddress(this.routes[node])}", routes: [${routes}] }`,
      'include "buildloom.conf"',
    ];
    writeFileSync(file, lines.join('\n'));
    this.servers[node] = this.sandbox.launch([await findServer(() => {}), '-c', file]);
    await this.servers[node].prints(/Server is ready/);
  }

  pidOf(node: number) {
    return this.servers[node].child.pid as number;
  }

  async killNode(node: number) {
    this.servers[node].child.kill('SIGKILL');
    await this.servers[node].ended;
  }

  /** The server that was last heard to lead this stream. */
  leaderOf(stream: string) {
    const news = this.servers.flatMap(({ soFar }, node) =>
      soFar()
        .output.split('\n')
        .filter((line) => line.includes(`new stream leader for 'STORE > ${stream}'`))
        .map((line) => ({ node, at: line.slice(line.indexOf(' ')) })),
    );
    return news.reduce((latest, next) => (next.at > latest.at ? next : latest)).node;
  }
}
