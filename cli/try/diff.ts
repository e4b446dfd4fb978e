import * as E from 'fp-ts/lib/Either.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { adviceOnLevel, findFlaw } from '../../adapters/vcs/patches/flaws.js';
import { levelShownBy } from '../../adapters/vcs/patches/level.js';
import { linesOutsideHunks } from '../../adapters/vcs/patches/lines.js';
import type { Patch } from '../../adapters/vcs/patches/patch.js';
import { bytesOf } from '../../adapters/vcs/patches/quoting.js';
import { restoreDiff } from '../../adapters/vcs/patches/saved.js';

const refusal = (flaw: string): UserError => new UserError(`the patch was not sent: ${flaw}`);

/** The patch in what `--diff` names. It throws if no slave could apply it. */
export async function patchFromDiff(
  saved: Buffer,
  givenLevel: number | undefined,
): Promise<{ patch: Patch; warnings: string[] }> {
  const restored = await restoreDiff(saved);
  if (E.isLeft(restored)) throw refusal(restored.left);
  const { body } = restored.right;
  const patch = { body, level: givenLevel ?? levelShownBy(body) ?? 0 };
  const flaw = body.length === 0 ? null : findFlaw(patch);
  if (flaw !== null) throw refusal(flaw);
  const advice = patch.level === 0 ? adviceOnLevel(patch) : '';
  const leftOut = [...linesOutsideHunks(body)].find((line) => /^(Only in .*: |Property changes on: )/.test(line));
  const warnings = [
    advice && `the patch goes at level 0${advice}`,
    leftOut && `the build will lack what the diff only mentions, such as "${bytesOf(leftOut).toString()}"`,
  ];
  return { patch, warnings: warnings.flatMap((warning) => warning || []) };
}
