// A real master, broker and slaves on a free loopback port.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import type { ExecutionContext } from 'ava';
import { filter, firstValueFrom, skip, timeout } from 'rxjs';
import { Client } from '../../adapters/client/client.js';
import { factsAfter } from '../../adapters/client/fact-feed.js';
import { formatAddress } from '../../events/address.js';
import { type Contact, formatContact } from '../../events/contact.js';
import type { PublicFact } from '../../events/facts.js';
import { freeLoopbackAddress } from './ports.js';
import { type RunOptions, Sandbox } from './sandbox.js';

export const shell = (command: unknown, more = {}) => ({ type: 'shell', command, ...more });

/** The part of a configuration that gives the builder "test" these steps. */
export const building = (...steps: object[]) => ({ builders: [{ name: 'test', slaves: ['linux'], steps }] });

const USUAL = {
  slaves: [{ name: 'linux', password: 'pw', pool: true }],
  changeSources: [{ type: 'sendchange' }],
  schedulers: [{ type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] }],
  status: [{ type: 'listener' }],
  mergeRequests: false,
  ...building(shell('true')),
};

export class TestFarm extends Sandbox {
  address!: Contact;
  private watcher?: Promise<Client>;

  /** Makes the master's directory, and starts nothing. */
  static async create(t: ExecutionContext) {
    const farm = new TestFarm(t);
    t.teardown(async () => (await farm.watcher)?.close());
    farm.address = await freeLoopbackAddress();
    await farm.run('buildbot', ['create-master', farm.own('master')]);
    return farm;
  }

  /** `config` is laid over one pool of slaves, one scheduler for the branch "main" and one builder. */
  static async launch(t: ExecutionContext, config: object | ((farm: TestFarm) => object) = {}, slaves = 1) {
    const farm = await TestFarm.create(t);
    farm.configure(typeof config === 'function' ? config(farm) : config);
    await farm.buildbot('start', 'master');
    await Promise.all(Array.from({ length: slaves }, (_, i) => farm.addSlave(`slave-${i + 1}`)));
    return farm;
  }

  get master() {
    return formatContact(this.address);
  }

  configure(config: object, basedir = 'master') {
    const whole = JSON.stringify({ listen: formatAddress(this.address), ...USUAL, ...config }, null, 2);
    writeFileSync(this.path(basedir, 'master.cfg.ts'), `export default ${whole};\n`);
  }

  async addSlave(directory: string, { name = 'linux', password = 'pw', flags = [] as string[] } = {}) {
    await this.run('buildslave', ['create-slave', ...flags, this.own(directory), this.master, name, password]);
    await this.run('buildslave', ['start', directory]);
  }

  buildbot(...args: string[]) {
    return this.run('buildbot', args);
  }

  /** Runs a command that takes `--master`. */
  ask(command: string, args: string[] = [], options?: RunOptions) {
    return this.run('buildbot', [command, '--master', this.master, ...args], options);
  }

  sendchange(...args: string[]) {
    return this.ask('sendchange', ['--who', 'alice', '--branch', 'main', ...args]);
  }

  async builds() {
    return JSON.parse((await this.ask('builds', ['--json'])).stdout);
  }

  async rawLog(builder: string, number: number, ...args: string[]) {
    return (await this.ask('log', [builder, `${number}`, '--raw', ...args])).bytes;
  }

  async journal() {
    const { stdout } = await this.buildbot('events', 'master');
    return stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
  }

  private async facts() {
    this.watcher ??= Client.open(this.address, { role: 'status', name: 'statusClient', password: 'clientpw' }, 10_000);
    return factsAfter(await this.watcher, 0);
  }

  /** Waits until there have been so many facts of this type. */
  async factsNumbering(type: string, count: number) {
    const ofType = filter((fact: PublicFact) => fact.type === type);
    return firstValueFrom((await this.facts()).pipe(ofType, timeout({ each: 90_000 }), skip(count - 1)));
  }

  /** The first fact of this type with these fields, whether it is past or still to come. */
  async fact(type: string, fields: Record<string, unknown> = {}) {
    const wanted = Object.entries({ type, ...fields });
    return firstValueFrom(
      (await this.facts()).pipe(
        filter((fact) => wanted.every(([key, value]) => fact[key] === value)),
        timeout({ first: 90_000, with: () => Promise.reject(new Error(`no ${type} ${JSON.stringify(fields)}`)) }),
      ),
    );
  }

  finished(number = 1, builder = 'test') {
    return this.fact('build.finished', { builder, number });
  }

  /** A place where a step stands still: `wait` is its shell command, and `open` lets one waiter go on. */
  gate(name = 'gate') {
    const path = this.path(name);
    execFileSync('mkfifo', [path]);
    return { wait: `cat ${path}`, open: () => writeFile(path, '') };
  }
}
