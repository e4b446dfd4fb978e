import { createHash } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Subscription } from 'rxjs';
import { openStepOf, type Build } from '../../../actors/master/build.js';
import type { Farm } from '../../../actors/master/farm.js';
import { lineageOf } from '../../../actors/master/rules/new-build.js';
import type { Config } from '../../../events/config/config.js';
import { isMasterStep, type MasterStep, type StepOf } from '../../../events/config/steps.js';
import type { Value } from '../../../events/config/values.js';
import { isTryBuild } from '../../../events/contenders.js';
import type { Of } from '../../../events/decode.js';
import type { MasterStepNews, OpenedMasterStep, Query } from '../../../events/queries.js';
import { endLeftovers } from '../../platform/process/scope.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { newToken } from '../../slave/identity.js';
import { fillStep, textOfBlanks } from '../../slave/steps/values/filling.js';
import { fillPath } from '../../slave/steps/values/paths.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { MasterCommand } from './command.js';
import { Places } from './places.js';
import { Receiving, Sending } from './transfers.js';
import type { Work } from './work.js';

interface Attempt {
  readonly token: string;
  readonly slave: string;
  readonly step: number;
  readonly work: Work;
  /** How many have begun for this step. */
  begun: number;
  hasBegun: boolean;
}

const NOT_FOR_STRANGERS = "a try or a fork's build does nothing on the master";

const isUnreviewed = (farm: Farm, { context: { plan, requests } }: Build): boolean =>
  plan.source.untrusted === true || isTryBuild({ source: plan.source, job: lineageOf(farm, requests).job });

/**
 * Does the work of `toMaster`, `fromMaster` and `masterShell` steps. What to do comes from the master's own plan, so a
 * slave can ask for nothing else. A token dies with the master, so no command is ever run twice.
 */
export class MasterSteps implements Service {
  /** By build. */
  private readonly attempts = new Map<string, Attempt>();
  private readonly tag: string;
  private readonly drafts: string;
  private following: Subscription | null = null;

  constructor(
    private readonly master: MasterApi,
    private readonly secrets: () => ReadonlyMap<string, string>,
  ) {
    this.tag = `master-${createHash('sha256').update(master.basedir).digest('hex').slice(0, 16)}`;
    this.drafts = join(master.basedir, 'transfers');
  }

  async apply({ onMaster }: Config): Promise<void> {
    if (this.following || !onMaster) return;
    await Promise.all([endLeftovers(this.tag), rm(this.drafts, { recursive: true, force: true })]);
    this.following = this.master.facts$.subscribe((fact) => {
      if (fact.type === 'step.finished' && this.attempts.get(fact.build)?.step === fact.step) void this.end(fact.build);
    });
  }

  async stop(): Promise<void> {
    this.following?.unsubscribe();
    await Promise.all([...this.attempts.keys()].map((build) => this.end(build)));
  }

  async open({ build, step }: Of<Query, 'masterStep.open'>, slave: string): Promise<OpenedMasterStep> {
    const { running, isBarred } = await this.master.read((farm) => {
      const running = farm.builds.find(build);
      return { running, isBarred: running !== undefined && isUnreviewed(farm, running) };
    });
    if (running?.context.slave !== slave) throw new UserError(`${build} is not running on this slave`);
    const open = openStepOf(running);
    const isStarting = !this.following && this.master.farm.settings.config.onMaster !== null;
    if (open?.index !== step || !running.matches('inStep') || isStarting) return { token: null, ending: null };
    const planned = running.context.plan.steps[open.planned ?? -1];
    if (!planned || !isMasterStep(planned) || planned.doStepIf === false) {
      throw new UserError('this step has no work on the master');
    }
    if (isBarred) {
      return {
        token: null,
        ending: { result: planned.type === 'fromMaster' ? 'failure' : 'skipped', summary: NOT_FOR_STRANGERS },
      };
    }
    const before = this.attempts.get(build);
    const begun = before?.step === step ? before.begun : 0;
    if (begun > (planned.retry?.count ?? 0)) throw new UserError('this step has had all its attempts');
    try {
      const attempt = { token: newToken(), slave, step, begun, hasBegun: false, work: this.workFor(planned, running) };
      void this.end(build);
      this.attempts.set(build, attempt);
      return { token: attempt.token, ending: null };
    } catch (error) {
      return { token: null, ending: { result: 'failure', summary: messageOf(error) } };
    }
  }

  async exchange(
    { token, input, ...request }: Of<Query, 'masterStep.exchange'>,
    slave: string,
  ): Promise<MasterStepNews> {
    const attempt = [...this.attempts.values()].find((attempt) => attempt.token === token && attempt.slave === slave);
    if (!attempt) return null;
    if (!attempt.hasBegun) [attempt.hasBegun, attempt.begun] = [true, attempt.begun + 1];
    try {
      const { output, ending } = await attempt.work.exchange({ ...request, input: Buffer.from(input, 'base64') });
      // The master is stopping, and has ended the work itself.
      if (ending?.result === 'cancelled') return null;
      return {
        output: output.toString('base64'),
        ending: ending && { result: ending.result, summary: ending.summary },
      };
    } catch (error) {
      return { output: '', ending: { result: 'failure', summary: messageOf(error) } };
    }
  }

  private workFor(step: MasterStep, { context: { plan, learned } }: Build): Work {
    const { onMaster, limits } = this.master.farm.settings.config;
    if (!onMaster || (step.type === 'masterShell' && !onMaster.commands)) {
      throw new UserError('a reload has turned this off in onMaster');
    }
    const places = new Places(this.master.basedir, onMaster);
    const { workdir } = places;
    const fillings = { properties: { ...plan.properties, ...learned }, secrets: this.secrets(), builddir: workdir };
    // This keeps a property from climbing, and `places` says where the path may lie.
    const pathOf = (key: string, value: Value): string =>
      fillPath(value, { key, builddir: '/', base: workdir, textOf: textOfBlanks(fillings) });
    switch (step.type) {
      case 'fromMaster':
        return new Sending(places.require(pathOf('source', step.source)));
      case 'toMaster':
        return new Receiving({
          places,
          limits,
          target: pathOf('target', step.target),
          mode: step.mode,
          drafts: this.drafts,
        });
      case 'masterShell':
        return new MasterCommand(fillStep(step, fillings) as StepOf<'masterShell'>, {
          places,
          secrets: fillings.secrets.values(),
          tag: this.tag,
        });
    }
  }

  private async end(build: string): Promise<void> {
    const attempt = this.attempts.get(build);
    this.attempts.delete(build);
    await attempt?.work.close();
  }
}
