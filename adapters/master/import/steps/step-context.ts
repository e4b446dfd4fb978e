import type { Arguments } from '../old-values.js';
import type { Made, Table } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import type { Templates } from './templates.js';

/** What a builder's steps are translated within. */
export interface Surroundings {
  readonly translation: Translation;
  readonly workdir: string;
  /** Those that the builder itself sets. */
  readonly properties: Table;
  /** Whether each has any builders. */
  readonly triggerables: ReadonlyMap<string, boolean>;
  /** The branch that a scheduler names for each codebase. */
  readonly codebaseBranches: ReadonlyMap<string, string>;
}

export interface StepContext extends Surroundings {
  readonly made: Made;
  readonly args: Arguments;
  readonly templates: Templates;
}

/** How one of Buildbot's classes is translated. */
export interface StepClass {
  /** The arguments that may come without keywords. */
  readonly positional?: string;
  /** The keys that all steps have, where the class's own defaults are not ours. */
  readonly defaults: Written;
  /** The keys that are particular to it. Each further step gets the same common keys. */
  readonly translate: (context: StepContext) => Written | Written[];
}
