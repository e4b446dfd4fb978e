import type { Reader } from '../../adapters/client/reader.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { suggest } from '../../events/config/suggestions.js';
import { builders } from '../../projections/builders.js';

/** For a command that has found nothing of a builder. One that was removed may still have builds. */
export async function requireBuilder(farm: Reader, builder: string): Promise<void> {
  if (await farm.get(builders, builder)) return;
  const known = (await farm.list(builders)).rows.map((row) => row.builder);
  throw new UserError(`there is no builder "${builder}"${suggest(builder, known)}`);
}
