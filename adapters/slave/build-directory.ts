import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isFitForDirectory } from '../../events/config/build-directory.js';

/** Within a builder's directory: the working copies that wait, and what is known of them. */
export const CHECKOUTS = '.checkouts';

const UNFIT_FOR_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|\.$/i;

/** A builder's directory within the slave's. It has the builder's name where that is safe, and else one that is its alone. */
export function directoryOf(base: string, builder: string): string {
  const digest = createHash('sha256').update(builder).digest('hex').slice(0, 8);
  const [named, coded] = [
    join(base, builder),
    join(base, `_${builder.replace(/[^\w+-]+/g, '_').slice(0, 60)}-${digest}`),
  ];
  if (!isFitForDirectory(builder) || existsSync(coded)) return coded;
  if (process.platform === 'win32' && UNFIT_FOR_WINDOWS.test(builder)) return coded;
  // Where case does not count in a file's name, "Test" would get the directory of "test".
  return existsSync(named) && !readdirSync(base).includes(builder) ? coded : named;
}
