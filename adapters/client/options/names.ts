import { didYouMean, nearestName } from '../../../events/config/suggestions.js';
import { remark } from './mistake.js';
import type { Settings } from './parser.js';

/** Every name that some command reads. */
const OPTION_NAMES = [
  ...([
    'master',
    'masterstatus',
    'debugMaster',
    'debugPassword',
    'user_master',
    'user_username',
    'user_passwd',
  ] as const),
  ...(['who', 'username', 'branch', 'category', 'project', 'repository', 'vc'] as const),
  ...(['try_connect', 'try_master', 'try_masterstatus', 'try_username', 'try_password', 'try_passwd'] as const),
  ...(['try_status_auth', 'try_host', 'try_jobdir', 'try_dir', 'try_buildbotbin', 'try_ssh'] as const),
  ...(['try_vc', 'try_branch', 'try_repository', 'try_topdir', 'try_topfile'] as const),
  ...(['try_builders', 'try_who', 'try_comment', 'try_wait', 'try_quiet'] as const),
];
export type OptionName = (typeof OPTION_NAMES)[number];

const isOption = (name: string): boolean => OPTION_NAMES.some((known) => known === name);

/** The prefix is no sign of nearness, since most names have it. */
function nearestOption(name: string): string | undefined {
  const ofTry = OPTION_NAMES.flatMap((known) => /^try_(.*)/.exec(known)?.[1] ?? []);
  const unprefixed = nearestName(name.replace(/^try_?/i, ''), ofTry);
  return (/^try/i.test(name) ? undefined : nearestName(name, OPTION_NAMES)) ?? (unprefixed && `try_${unprefixed}`);
}

/** A warning for each name that neither a command nor a later line reads. */
export const unknownNames = (settings: Settings): string[] =>
  [...settings]
    .filter(([name, { isUsed }]) => !isUsed && !isOption(name))
    .map(([name, { place, isChained }]) => {
      const nearest = nearestOption(name);
      // In `try_password = ab=12`, the second name is half of a password.
      const shown = isChained && nearest === undefined ? 'a name after the first "="' : name;
      return remark(place, `${shown} is not an option, and is ignored${didYouMean(nearest)}`);
    });
