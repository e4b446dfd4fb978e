// What the master does for a running step: it queues for its locks, and fires its triggers.
import type { Step } from '../../../events/config/steps.js';
import { fill, propertyOf, textOfProperty } from '../../../events/config/values.js';
import type { Properties } from '../../../events/properties.js';
import type { SourceStamp } from '../../../events/source.js';
import { type Build, nameOf, openStepOf } from '../build.js';
import type { Farm } from '../farm.js';
import { newBuildset } from './buildsets.js';
import { pinnedCodebases } from './codebases.js';
import { lineageOf } from './new-build.js';
import type { Facts } from './rule.js';

type Trigger = Extract<Step, { type: 'trigger' }>;

/** Does the next thing that the step needs of the master. What to do comes from the plan, so a slave can ask for nothing else. */
export function* attendStep(farm: Farm, { build, step }: { build: string; step: number }): Facts {
  const running = farm.builds.find(build);
  const open = running && openStepOf(running);
  if (!running?.matches('inStep') || open?.index !== step || open.planned === null) return;
  const planned = running.context.plan.steps[open.planned];
  if (planned?.locks.length && !running.context.claimed) {
    yield { type: 'locks.requested', ...nameOf(running), step, claims: planned.locks };
  } else if (planned?.type === 'trigger') yield* fire(farm, running, planned, step);
}

function* fire(farm: Farm, running: Build, trigger: Trigger, step: number): Facts {
  const parent = { ...nameOf(running), step };
  const { plan, learned, requests, rank } = running.context;
  const properties = { ...plan.properties, ...learned };
  const schedulers = trigger.schedulerNames.flatMap((name) => {
    const scheduler = farm.settings.schedulers.get(name);
    return scheduler?.type === 'triggerable' ? scheduler : [];
  });
  if (schedulers.length < trigger.schedulerNames.length) {
    yield { type: 'trigger.fired', ...parent, awaited: [] };
    yield {
      type: 'trigger.answered',
      ...parent,
      result: 'failure',
      summary: 'a reload has removed one of its schedulers',
    };
    return;
  }
  const { changes, authors, job } = lineageOf(farm, requests);
  const inherited = { changes: trigger.alwaysUseLatest ? [] : changes, authors, job, parent, rank };
  const details = {
    ...inherited,
    source: stampFor(trigger, plan.source, properties),
    properties: {
      ...(trigger.updateSourceStamp && !trigger.alwaysUseLatest && pinnedCodebases(properties)),
      ...passedOn(trigger, properties),
    },
  };
  const buildsets: number[] = [];
  for (const scheduler of schedulers) {
    yield newBuildset(farm, scheduler, {
      ...details,
      cause: { type: 'trigger' },
      reason: `Triggerable(${scheduler.name})`,
    });
    buildsets.push(farm.last.buildset);
  }
  yield { type: 'trigger.fired', ...parent, awaited: trigger.waitForFinish ? buildsets : [] };
  yield* answerTrigger(farm, plan.build);
}

function stampFor(
  { alwaysUseLatest, updateSourceStamp }: Trigger,
  source: SourceStamp,
  properties: Properties,
): SourceStamp {
  if (alwaysUseLatest) return { ...source, revision: null, patch: null };
  const got = propertyOf(properties, 'got_revision');
  return updateSourceStamp && typeof got === 'string' ? { ...source, revision: got } : source;
}

function passedOn({ copyProperties, setProperties }: Trigger, properties: Properties): Properties {
  const set = Object.entries(setProperties).map(([name, value]) => {
    return [name, fill(value, (blank) => (blank.kind === 'prop' ? textOfProperty(properties, blank) : ''))] as const;
  });
  return Object.fromEntries([...copyProperties.map((name) => [name, propertyOf(properties, name)] as const), ...set]);
}

/** Ends the trigger step once nothing that it waits for is left. */
export function* answerTrigger(farm: Farm, build: string): Facts {
  const running = farm.builds.find(build);
  if (!running?.matches('awaitingBuilds')) return;
  const { awaited, failed, step, plan } = running.context;
  const trigger = plan.steps[step?.planned ?? -1];
  if (awaited.length > 0 || !step || trigger?.type !== 'trigger') return;
  const summary = `triggered ${trigger.schedulerNames.join(', ')}${failed > 0 ? ', and a build failed' : ''}`;
  yield {
    type: 'trigger.answered',
    ...nameOf(running),
    step: step.index,
    result: failed > 0 ? 'failure' : 'success',
    summary,
  };
}
