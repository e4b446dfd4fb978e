// Starts the containers of one build: those for its commands, and the services beside them.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { StepOf } from '../../../events/config/steps.js';
import { messageOf } from '../../platform/system/user-error.js';
import { CHECKOUTS } from '../build-directory.js';
import { StepEnded } from '../step-ending.js';
import { RunningContainer } from './container.js';
import type { Engine } from './engine.js';
import { labelOf, removeContainers } from './leftovers.js';
import { allowedMounts, mountsOfBuild } from './mounts.js';
import { STAY_ALIVE, TELL_USERS } from './scripts.js';

export type ContainerSettings = Exclude<StepOf<'shell'>['container'], false | null>;
type Service = NonNullable<ContainerSettings['services']>[number];

export interface Place {
  readonly tag: string;
  readonly basedir: string;
  readonly builddir: string;
}

/** The step that waits for a container. */
export interface Requester {
  readonly abort: AbortSignal;
  readonly note: (line: string) => void;
  /** Runs a program on the slave, within the step's limits and with its output in the step's log. */
  readonly succeeds: (argv: readonly string[]) => Promise<boolean>;
}

const ASK_EVERY_MS = 200;
/** Podman reads these from the slave's own disk. */
const LOCAL_TRANSPORT = /^(dir|oci|oci-archive|docker-archive|docker-daemon|containers-storage|ostree|sif|tarball):/;

export class Launcher {
  private started = 0;
  /** By their settings: the network of services that are ready. */
  private readonly serviceNetworks = new Map<string, string | null>();

  constructor(
    readonly engine: Engine,
    private readonly place: Place,
  ) {}

  async launch(settings: ContainerSettings, requester: Requester): Promise<RunningContainer> {
    const { basedir, builddir } = this.place;
    const image = settings.image ?? '';
    const mounts = [...mountsOfBuild(builddir), ...allowedMounts(basedir, settings.mounts)];
    await this.obtain(image, requester);
    const network = await this.startServices(settings, requester);
    // The slave would read a device that a step had made as it reads any file.
    const options = [...mounts, '--cap-drop=MKNOD', ...(settings.user ? [`--user=${settings.user}`] : [])];
    const failure = (error: unknown): StepEnded =>
      new StepEnded('exception', `cannot run commands in the image ${image}: ${messageOf(error)}`);
    const name = await this.start({ ...settings, network }, [
      ...options,
      '--entrypoint=sh',
      image,
      '-c',
      STAY_ALIVE,
    ]).catch((error: unknown) => Promise.reject(failure(error)));
    try {
      const users = await this.engine.run(['exec', name, 'sh', '-c', TELL_USERS, 'sh', join(builddir, CHECKOUTS)]);
      const [, user, owner] = /^(\d+:\d+) (\d+:\d+)$/.exec(users) ?? [];
      if (!user || !owner) throw new Error('it lacks id or stat');
      return new RunningContainer(this.engine, name, image, { user, owner });
    } catch (error) {
      // Nobody would pause it.
      await removeContainers(this.engine, [name]);
      throw failure(error);
    }
  }

  private async obtain(image: string, { succeeds }: Requester): Promise<void> {
    if (!/^\w[\w./:@-]*$/.test(image) || LOCAL_TRANSPORT.test(image)) {
      throw new StepEnded('failure', `"${image}" is not the name of an image`);
    }
    if (await this.engine.succeeds(['image', 'inspect', '--format=.', image])) return;
    if (await succeeds([this.engine.name, 'pull', image])) return;
    throw new StepEnded(
      'exception',
      `the image ${image} is not on this slave, and ${this.engine.name} could not pull it`,
    );
  }

  private async start(
    { memory, cpus, network }: ContainerSettings,
    rest: readonly string[],
    input?: string,
  ): Promise<string> {
    const name = `buildloom-${this.place.tag}-${++this.started}`;
    const limits = Object.entries({ memory, 'memory-swap': memory, cpus, network }).flatMap(([flag, value]) =>
      value === null ? [] : `--${flag}=${value}`,
    );
    const always = ['--detach', `--name=${name}`, `--label=${labelOf(this.place.tag)}`, '--stop-timeout=0'];
    await this.engine.run(['run', ...always, ...limits, ...rest], { input });
    return name;
  }

  /** Gives the network for the commands. All share the first service's, so each is reached at localhost. */
  private async startServices(settings: ContainerSettings, requester: Requester): Promise<string | null> {
    const key = JSON.stringify([settings.services, settings.network]);
    const known = this.serviceNetworks.get(key);
    if (known !== undefined) return known;
    let { network } = settings;
    const started: [string, Service][] = [];
    for (const service of settings.services ?? []) {
      await this.obtain(service.image, requester);
      const name = await this.startService(service, { ...settings, network });
      if (started.push([name, service]) === 1 && network !== 'host') network = `container:${name}`;
    }
    for (const [name, service] of started) await this.awaitReady(name, service, requester);
    this.serviceNetworks.set(key, network);
    return network;
  }

  /** Its variables go through a pipe, since any user of the machine can read a command line. */
  private startService({ image, env, command }: Service, settings: ContainerSettings): Promise<string> {
    const lines = Object.entries(env).flatMap(([name, value]) => (value === null ? [] : `${name}=${value}`));
    if (lines.some((line) => /[\r\n]/.test(line))) {
      throw new StepEnded(
        'failure',
        `a variable of the service ${image} has several lines, which no engine can pass on`,
      );
    }
    return this.start(
      settings,
      [...(lines.length > 0 ? ['--env-file=/dev/stdin'] : []), image, ...command],
      lines.join('\n'),
    );
  }

  private async awaitReady(
    name: string,
    { image, ready, timeout }: Service,
    { abort, note }: Requester,
  ): Promise<void> {
    const question = ['exec', name, ...(typeof ready === 'string' ? ['sh', '-c', ready] : ready)];
    const deadlineMs = performance.now() + timeout * 1000;
    const leftMs = (): number => Math.min(2 ** 31 - 1, Math.ceil(deadlineMs - performance.now()));
    while (!(await this.engine.succeeds(question, Math.max(1, leftMs())))) {
      const hasEnded = (await this.engine.run(['inspect', '--format={{.State.Running}}', name])) !== 'true';
      if (hasEnded || leftMs() <= 0) {
        note((await this.engine.run(['logs', '--tail=100', name], { withStderr: true })).trimEnd());
        const what = hasEnded ? 'ended before it was ready' : `was not ready within ${timeout} s`;
        throw new StepEnded('exception', `the service ${image} ${what}`);
      }
      await sleep(ASK_EVERY_MS, undefined, { signal: abort });
    }
  }
}
