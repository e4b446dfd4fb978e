// What `import … from "buildloom"` gives. It is a promise to users, so it stays small.
import type * as t from 'io-ts';
import type { Config as Checked } from './config.js';

export type Config = t.OutputOf<typeof Checked>;

/** For a step that is named outside the configuration. */
export type Step = NonNullable<Config['builders']>[number]['steps'][number];

/** Adds types to a configuration, and changes nothing in it. */
export const defineConfig = (config: Config): Config => config;
