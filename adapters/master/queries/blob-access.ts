import type { Farm } from '../../../actors/master/farm.js';
import type { Blob } from '../../../events/blob.js';
import type { Identity } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';

/** A slave reads only for a build that it runs: that build's patch, or an artifact. */
export function requireBlobAccess(farm: Farm, { owner, hash }: Blob, { role, name }: Identity): void {
  if (role !== 'slave') return;
  const isNeeded = farm.slaves
    .all()
    .flatMap(({ context }) => (context.slave === name ? context.builds : []))
    .some(
      ({ build }) => owner?.role === 'slave' || farm.builds.get(build).context.plan.source.patch?.blob.hash === hash,
    );
  if (!isNeeded) throw new UserError(`no build that runs on ${name} needs ${hash}`);
}
