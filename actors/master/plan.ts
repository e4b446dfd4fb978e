// What a slave is told to do for a build. It is fixed as the build starts.
import type { AncestryRequest } from '../../events/bisection.js';
import { buildKey } from '../../events/build-name.js';
import { stepsOf } from '../../events/config/config.js';
import { LISTED_FILES } from '../../events/config/limits.js';
import { secretsNamedBy } from '../../events/config/step-values.js';
import { isSourceStep, type Step } from '../../events/config/steps.js';
import { isTryBuild } from '../../events/contenders.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Plan } from '../../events/orders.js';
import type { Purpose } from '../../events/source.js';
import type { Farm } from './farm.js';

export function planOf(farm: Farm, started: Of<Fact, 'build.started'>): Plan {
  const { build, builder, number, source, properties, purpose, requests } = started;
  const entry = farm.settings.builders.get(builder);
  const configured = entry ? withOneOwnCodebase(stepsOf(entry), source.codebase) : [];
  const steps = purpose ? configured.map((step) => fitFor(purpose, step)) : configured;
  const secrets = source.untrusted ? [] : secretsFor(farm, steps, isTryBuild(started));
  const { messageBytes, logBytes, artifactBytes, artifactFiles, junitBytes } = farm.settings.config.limits;
  const files = artifactFiles === null ? { artifactFiles: LISTED_FILES, mayBundle: true } : { artifactFiles };
  const limits = { messageBytes, logBytes, artifactBytes, ...files, junitBytes };
  const ancestry = purpose && ancestryRequestOf(farm, requests[0] ?? 0);
  return {
    build,
    builder,
    number,
    source,
    properties,
    steps,
    secrets,
    limits,
    ...(ancestry && { ancestry }),
    ...(entry?.builddir && { builddir: entry.builddir }),
  };
}

/** The build's own revision and patch are for one codebase: its change's, or else the first that is checked out. */
function withOneOwnCodebase(steps: readonly Step[], codebase: string): Step[] {
  const named = steps.filter(isSourceStep).flatMap((step) => step.codebase ?? []);
  const hasPlain = steps.some((step) => isSourceStep(step) && step.codebase === null && !step.alwaysUseLatest);
  const own = named.includes(codebase) ? codebase : hasPlain || codebase !== '' ? null : named[0];
  return steps.map((step) => {
    const isOther = isSourceStep(step) && named.length > 0 && step.codebase !== own;
    return isOther ? { ...step, alwaysUseLatest: true } : step;
  });
}

function fitFor(purpose: Purpose, step: Step): Step {
  if (['trigger', 'toMaster', 'masterShell'].includes(step.type)) return { ...step, doStepIf: false };
  return step.type === 'git' && purpose === 'bisection' ? { ...step, shallow: false } : step;
}

function ancestryRequestOf({ buildsets, queue, bisections }: Farm, request: number): AncestryRequest | undefined {
  const { cause } = buildsets.get(queue.get(request).buildset).context.submission;
  if (cause?.type !== 'bisection') return undefined;
  const { good, bad, commits } = bisections.get(buildKey(cause)).context;
  return { good, bad, listsCommits: commits === null };
}

/** A try build runs code that nobody has reviewed, so it gets only the secrets that are meant for that. */
function secretsFor(farm: Farm, steps: readonly Step[], isTry: boolean): string[] {
  const offered = farm.settings.config.secrets.filter(({ allowInTry }) => allowInTry || !isTry).map(({ name }) => name);
  const onSlave = steps.filter(({ type }) => type !== 'masterShell');
  const named = offered.length > 0 ? onSlave.flatMap(secretsNamedBy).map(({ name }) => name) : [];
  return offered.filter((name) => named.includes(name));
}
