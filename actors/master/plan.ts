// What a slave is told to do for a build. It is fixed as the build starts.
import type { AncestryRequest } from '../../events/bisection.js';
import { buildKey } from '../../events/build-name.js';
import { stepsOf } from '../../events/config/config.js';
import { LISTED_FILES } from '../../events/config/limits.js';
import { secretsNamedBy } from '../../events/config/step-values.js';
import type { Step } from '../../events/config/steps.js';
import { isTryBuild } from '../../events/contenders.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Plan } from '../../events/orders.js';
import type { Purpose } from '../../events/source.js';
import type { Farm } from './farm.js';

export function planOf(farm: Farm, started: Of<Fact, 'build.started'>): Plan {
  const { build, builder, number, source, properties, purpose, requests } = started;
  const entry = farm.settings.builders.get(builder);
  const configured = entry ? stepsOf(entry) : [];
  const steps = purpose ? configured.map((step) => fitFor(purpose, step)) : configured;
  const secrets = source.untrusted ? [] : secretsFor(farm, steps, isTryBuild(started));
  const { messageBytes, logBytes, artifactBytes, artifactFiles, junitBytes } = farm.settings.config.limits;
  const files = artifactFiles === null ? { artifactFiles: LISTED_FILES, mayBundle: true } : { artifactFiles };
  const limits = { messageBytes, logBytes, artifactBytes, ...files, junitBytes };
  const ancestry = purpose && ancestryRequestOf(farm, requests[0] ?? 0);
  return { build, builder, number, source, properties, steps, secrets, limits, ...(ancestry && { ancestry }) };
}

function fitFor(purpose: Purpose, step: Step): Step {
  if (step.type === 'trigger') return { ...step, doStepIf: false };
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
  const named = offered.length > 0 ? steps.flatMap(secretsNamedBy).map(({ name }) => name) : [];
  return offered.filter((name) => named.includes(name));
}
