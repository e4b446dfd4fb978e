import { dirname } from 'node:path';
import type { Command } from '../../platform/process/command.js';
import type { ProcessScope } from '../../platform/process/scope.js';
import { StepEnded } from '../step-ending.js';
import type { ContainedExit, RunningContainer } from './container.js';
import type { EngineFinder } from './engine.js';
import { Launcher, type ContainerSettings, type Place, type Requester } from './launcher.js';
import {
  changeOwner,
  endContainers,
  leftoverRecords,
  removeContainers,
  writeRecord,
  type ContainerRecord,
} from './leftovers.js';

/**
 * The containers of one build. Steps with the same settings share one, so that what a step installs or leaves running is
 * there for the next. The build's directory is either theirs or the slave's, and never both at once.
 */
export class BuildContainers {
  private readonly containers = new Map<string, RunningContainer>();
  private readonly paused = new Set<RunningContainer>();
  private opened: { readonly launcher: Launcher; record: ContainerRecord } | null = null;
  /** Whose the files have been made, if not the slave's. */
  private borrower: string | null = null;
  /** Then a file's time of change says nothing of when it came. */
  hasLentFiles = false;

  constructor(
    private readonly engines: EngineFinder,
    private readonly place: Place,
    private readonly processes: ProcessScope,
  ) {}

  async run(settings: ContainerSettings, requester: Requester, command: () => Command): Promise<ContainedExit> {
    const container = await this.enter(settings, requester).catch(async (error: unknown) => {
      if (!requester.abort.aborted) await this.engines.findAnew();
      throw error;
    });
    try {
      return await container.run(this.processes, command());
    } finally {
      if (container.isBroken) await this.discard(container);
    }
  }

  /** Before the slave reads or writes the build's files. A process in a container could swap one for a link meanwhile. */
  async handBack(): Promise<void> {
    if (!this.opened?.record.lent) return;
    const { launcher, record } = this.opened;
    for (const container of [...this.containers.values()].filter((container) => !this.paused.has(container))) {
      // Without root, Podman can pause only under the newer kind of cgroups.
      if (await launcher.engine.succeeds(['pause', container.name])) this.paused.add(container);
      else await this.discard(container);
    }
    await changeOwner(record, this.opened.record.lent.image, this.opened.record.lent.owner);
    this.borrower = null;
    this.note(null);
  }

  /** Never rejects. What cannot be ended now stays on record, for the builder's next build or the slave's next start. */
  async close(): Promise<void> {
    if (this.opened) await endContainers(this.opened.record).catch(() => undefined);
  }

  private async enter(settings: ContainerSettings, requester: Requester): Promise<RunningContainer> {
    const { launcher, record } = (this.opened ??= await this.open());
    const key = JSON.stringify(settings);
    const container = this.containers.get(key) ?? (await launcher.launch(settings, requester));
    this.containers.set(key, container);
    const { image, users } = container;
    if (!record.lent) this.note({ image, owner: users.owner });
    // The files of an earlier container's root may be among them, even where this user is the slave's own.
    const needsFiles = !container.runsAsRoot && this.borrower !== users.user;
    if (needsFiles && (users.user !== users.owner || record.lent)) {
      await changeOwner(record, image, users.user);
      this.hasLentFiles = true;
    }
    this.borrower = users.user;
    for (const waiting of this.paused) await launcher.engine.run(['unpause', waiting.name]);
    this.paused.clear();
    return container;
  }

  private async open(): Promise<{ launcher: Launcher; record: ContainerRecord }> {
    const { tag, builddir } = this.place;
    const engine = await this.engines.find();
    if (!engine) throw new StepEnded('exception', 'neither Podman nor Docker answers on this slave');
    const record = { engine: engine.name, tag, builddir, lent: null };
    writeRecord(record);
    return { launcher: new Launcher(engine, this.place), record };
  }

  /** An earlier build's container could still write to this one's directory. */
  async endEarlier(): Promise<void> {
    const { tag, builddir } = this.place;
    for (const record of leftoverRecords(dirname(builddir))) {
      if (record.builddir === builddir && record.tag !== tag) await endContainers(record);
    }
  }

  private note(lent: ContainerRecord['lent']): void {
    if (this.opened) writeRecord((this.opened.record = { ...this.opened.record, lent }));
  }

  private async discard(container: RunningContainer): Promise<void> {
    for (const [key, known] of this.containers) if (known === container) this.containers.delete(key);
    if (this.opened) await removeContainers(this.opened.launcher.engine, [container.name]);
  }
}
