// Steps that a file in the tree lists, or that a function returns. They reach nothing beyond their own build.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { CONFINING_KEYS } from '../../../../events/config/container.js';
import { byType, section, someOf } from '../../../../events/config/schema.js';
import { SECRET_KEYS, secretsNamedBy } from '../../../../events/config/step-values.js';
import {
  inContainer,
  localSteps,
  placesWithoutImage,
  type Step,
  type StepOf,
} from '../../../../events/config/steps.js';
import { explain } from '../../../../events/decode.js';

const StepList = section({ steps: someOf(byType(localSteps)) });

type Bringer = StepOf<'inRepo' | 'function'>;

/** The steps, or their mistakes. The step that brings them says what they may do. */
export function stepsIn(written: unknown, bringer: Bringer): E.Either<string[], readonly Step[]> {
  const file = StepList.decode(t.UnknownRecord.is(written) ? written : { steps: written ?? undefined });
  if (E.isLeft(file)) return E.left(explain(file.left));
  const steps = inContainer(bringer.container, file.right.steps);
  const faults = [
    ...file.right.steps.flatMap((step, i) => [...overreach(step, bringer)].map((fault) => `steps[${i}].${fault}`)),
    ...placesWithoutImage(steps),
  ];
  return faults.length > 0 ? E.left(faults) : E.right(steps);
}

function* overreach(step: Step, { type, secrets, container }: Bringer): Iterable<string> {
  const own = 'container' in step ? step.container : null;
  if (container && (own === false || CONFINING_KEYS.some((key) => own?.[key]))) {
    yield 'container: the configuration confines these steps, so they can change only image and services';
  }
  if (step.locks.length > 0) yield "locks: only the master's configuration takes locks; give them to the builder";
  for (const { name, key } of secretsNamedBy(step)) {
    if (!SECRET_KEYS.includes(key)) yield `${key}: a secret can stand only in command or env`;
    else if (!secrets.includes(name)) yield `${key}: "${name}" is not among the secrets of the ${type} step`;
  }
}
