import type { ExecutionContext } from 'ava';

/** Bad input gets exit code 1 and a single line on stderr. */
export function assertRefused(t: ExecutionContext, outcome: { code: number | null; stderr: string }, cause: RegExp) {
  t.regex(outcome.stderr, cause);
  // On a busy machine, a backup or a restore shows its progress first.
  t.regex(outcome.stderr.replace(/^([\w ]+: \d+%\n)+/, ''), /^build(bot|slave) [\w-]+: .+\n$/);
  t.is(outcome.code, 1);
}
