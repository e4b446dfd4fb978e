import assert from 'node:assert/strict';
import { type Address, formatAddress } from '../../events/address.js';
import { freeLoopbackAddress } from '../support/ports.js';
import type { Sandbox } from '../support/sandbox.js';
import type { Contender, Work } from './contenders.js';
import { textOf, timed, until } from './tools.js';

/** A contender's master and slaves. Both kinds have the same commands and say the same in their logs. */
export class RunningFarm {
  private master!: ReturnType<Sandbox['launch']>;
  private tryAddress!: Address;
  readonly slavePids: number[] = [];

  private constructor(
    readonly contender: Contender,
    readonly sandbox: Sandbox,
    private readonly address: Address,
  ) {}

  static async launch(contender: Contender, sandbox: Sandbox, work: Work, slaveCount: number) {
    const farm = new RunningFarm(contender, sandbox, await freeLoopbackAddress());
    const { master, slave } = contender.programs;
    const slaves = Array.from({ length: slaveCount }, (_, i) => `slave${i + 1}`);
    await farm.run([...master, 'create-master', sandbox.own('master')]);
    farm.tryAddress = await contender.configure(sandbox, farm.address, work, slaves);
    await farm.startMaster();
    for (const name of slaves) {
      await farm.run([...slave, contender.createSlave, name, formatAddress(farm.address), name, 'pw']);
      farm.slavePids.push((await farm.daemon(slave, name, 'message from master: attached')).child.pid!);
    }
    return farm;
  }

  get masterPids() {
    return [this.master.child.pid!, ...this.contender.helpers(this.sandbox)];
  }

  /** Gives the milliseconds from launching the master to its being ready. */
  async restartMaster() {
    this.master.child.kill();
    await this.master.ended;
    return timed(() => this.startMaster());
  }

  sendchange(branch: string, ...more: string[]) {
    const flags = ['--master', formatAddress(this.address), '--auth', 'change:changepw', '--who', 'ann'];
    return this.run([...this.contender.programs.master, 'sendchange', ...flags, '--branch', branch, ...more]);
  }

  try(tree: string) {
    const flags = [
      '--connect=pb',
      `--master=${formatAddress(this.tryAddress)}`,
      '--username=ann',
      '--passwd=pw',
      '--vc=git',
    ];
    return this.run([...this.contender.programs.master, 'try', ...flags], tree);
  }

  submit(branch: string, count: number) {
    return this.contender.submit(this.sandbox, this.address, branch, count);
  }

  /** Waits until the farm has so many passed builds on record, and checks that it has their output. */
  async verify(builder: string, passed: number, logLines: number) {
    let record;
    const isDone = async () =>
      (record = await this.contender.record(this.sandbox, this.address, builder)).passed >= passed;
    await until(isDone, `${passed} builds of ${builder}`, 500);
    assert.equal(record.passed, passed);
    assert.ok(record.logLines >= logLines, `${builder} has ${record.logLines} lines of logs, and not ${logLines}`);
  }

  private async startMaster() {
    this.master = await this.daemon(this.contender.programs.master, 'master', 'BuildMaster is running');
  }

  private async daemon(program: string[], basedir: string, ready: string) {
    const timesReady = () => textOf(this.sandbox.path(basedir, 'twistd.log')).split(ready).length;
    const before = timesReady();
    const daemon = this.sandbox.launch([...program, 'start', '--nodaemon', basedir]);
    const isReady = () => (assert.equal(daemon.child.exitCode, null, daemon.soFar().output), timesReady() > before);
    await until(isReady, `${basedir} to start`, 10);
    return daemon;
  }

  private async run(argv: string[], cwd = this.sandbox.root) {
    const { code, output } = await this.sandbox.launch(argv, { cwd }).ended;
    assert.equal(code, 0, output);
  }
}
