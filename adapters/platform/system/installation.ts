import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../../package.json' with { type: 'json' };

export const VERSION: string = manifest.version;

/** The built file that this code is in. For `buildslave`, which is one file, that is the program. */
export const THIS_BUNDLE = fileURLToPath(import.meta.url);

/** A file of the built package. Every bundle lies in one directory, so this module's own place tells where. */
export const installed = (file: string): string => join(dirname(THIS_BUNDLE), file);
