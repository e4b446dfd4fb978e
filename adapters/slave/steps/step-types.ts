import { isSourceStep, type ReadyStep, type StepOf } from '../../../events/config/steps.js';
import type { VcName } from '../../../events/source.js';
import type { StepType } from './common/step-run.js';
import { cache } from './types/cache/cache.js';
import { checkout } from './types/checkout.js';
import { extract, functionStep } from './types/code.js';
import { download } from './types/download.js';
import { inRepo } from './types/in-repo/in-repo.js';
import { junit } from './types/junit/junit.js';
import { fromMaster, masterShell, toMaster } from './types/on-master.js';
import { directory, properties, text, todo } from './types/plain.js';
import { sequence } from './types/sequence.js';
import { setProperty } from './types/set-property.js';
import { shell } from './types/shell.js';
import { trigger } from './types/trigger.js';
import { upload } from './types/upload.js';

/** Every type of step but the checkouts, which `vcs/systems.ts` lists. The compiler asks for each that has a codec. */
const STEP_TYPES: { readonly [Type in Exclude<ReadyStep['type'], VcName>]: StepType<StepOf<Type>> } = {
  cache,
  directory,
  download,
  extract,
  fromMaster,
  function: functionStep,
  masterShell,
  properties,
  sequence,
  text,
  todo,
  toMaster,
  inRepo,
  junit,
  setProperty,
  shell,
  trigger,
  upload,
};

/** The list pairs each type with its own steps, which the compiler cannot follow through a union. */
export const typeOf = (step: ReadyStep): StepType<ReadyStep> =>
  (isSourceStep(step) ? checkout : STEP_TYPES[step.type]) as StepType<ReadyStep>;
