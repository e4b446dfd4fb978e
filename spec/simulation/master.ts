import { Farm } from '../../actors/master/farm.js';
import { MasterLoop } from '../../actors/master/loop.js';
import { applyFact } from '../../actors/master/routing.js';
import { MASTER_SETTLE_MS, steadyTime } from '../../actors/steady-clock.js';
import { decode } from '../../events/decode.js';
import { Command } from '../../events/inputs.js';
import { readFact } from '../../events/upcast.js';
import { valueOf, viaJson } from '../support/simulated-master.js';
import { assertNothingOverlooked } from './audit.js';
import type { World } from './world.js';

/** The real loop, with a journal, an inbox and a snapshot that outlive its crashes. */
export class Master {
  readonly journal = [];
  readonly inbox = [];
  readonly failures = [];
  loop: MasterLoop | null = null;
  /** Makes what runs beside one life of the loop, and hears of its facts. */
  beside?: (loop: MasterLoop, life) => (facts) => void;
  private life;
  private snapshot;
  private backup?: { facts: number; letters: number };
  /** The builds that were running in a backup that was restored. */
  readonly restored = new Set<string>();

  constructor(
    private readonly world: World,
    private config,
    private readonly send: (dispatch) => void,
  ) {}

  /** The actors as the journal has them, starting from a snapshot if one is given. */
  replay(saved?) {
    const farm = new Farm(saved && viaJson(saved));
    for (const fact of this.journal.slice(farm.last.seq)) applyFact(farm, valueOf(readFact(fact)));
    return farm;
  }

  start() {
    if (this.loop) return;
    const life = (this.life = this.world.process());
    const farm = this.replay(this.snapshot);
    const { now: ofDay, elapsed } = this.world.clock;
    const now = steadyTime({ ofDay, elapsed }, MASTER_SETTLE_MS);
    const consumed = farm.master.context.inboxPosition;
    this.loop = new MasterLoop(farm, {
      clock: { after: life.after, now },
      // A crash may come before the write, or between the write and its acknowledgement.
      append: async (facts) => {
        assertNothingOverlooked(farm);
        await life.sleep(this.world.upTo(this.world.mishap(0.1) ? 1500 : 5));
        this.journal.push(...viaJson(facts));
        await life.sleep(this.world.upTo(this.world.mishap(0.1) ? 1500 : 5));
      },
      announce: (facts) => announce?.(facts),
      send: this.send,
      fail: (error) => this.failures.push(error),
    });
    const announce = this.beside?.(this.loop, life);
    void this.loop.submit({ type: 'master.start', version: 'simulated', config: this.config });
    this.loop.leases.resume();
    for (let position = Math.max(1, consumed - 1); position <= this.inbox.length; position++) this.deliver(position);
  }

  crash() {
    if (this.life) this.life.alive = false;
    this.loop = null;
  }

  takeSnapshot() {
    void this.loop?.read((farm) => viaJson(farm.save())).then((saved) => (this.snapshot = saved));
  }

  takeBackup() {
    this.backup = { facts: this.journal.length, letters: this.inbox.length };
  }

  /** All that has happened since the backup is forgotten, while the slaves go on. */
  restore() {
    if (!this.backup) return;
    this.crash();
    [this.journal.length, this.inbox.length, this.snapshot] = [this.backup.facts, this.backup.letters, undefined];
    for (const build of this.replay().builds.keys()) this.restored.add(build);
  }

  reload(config) {
    this.config = config;
    void this.loop?.submit({ type: 'config.load', config });
  }

  post(command) {
    this.deliver(this.inbox.push(command));
  }

  private deliver(position: number) {
    const command = decode(Command, this.inbox[position - 1]);
    const role = this.inbox[position - 1].type === 'try.submit' ? 'try' : 'debug';
    void this.loop?.submit({ type: 'command.deliver', position, sender: { role, name: role }, command });
  }
}
