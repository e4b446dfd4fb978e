import { withoutUrlPasswords } from '../../urls.js';
import type { Config } from '../config.js';
import { withoutPasswords } from '../logins.js';
import { type PlacedText, textsIn } from './texts.js';

const CREDENTIAL_NAME = /(password|passwd|secret|token|(api|access|secret|private)_?key)$/i;
const CHOSEN_NAME = /(^|\.)(env|properties|setProperties)\./;

/** The journal hides what a codec marks. Steps and properties must be recorded whole, since builds are made from them. */
export function* exposedCredentials(config: Config): Iterable<string> {
  const advice = 'the journal and its backups keep it as written, so put it in secrets and use';
  for (const placed of textsIn(withoutPasswords(config))) {
    if (holdsLogin(placed)) {
      yield `${placed.path}: this address holds a login; ${advice} %(secret:NAME)s in an { interpolate }`;
    } else if (isNamedAsCredential(placed)) {
      yield `${placed.path}: this looks like a credential; ${advice} { secret } in a step's env`;
    }
  }
}

/** A login that a build fills in is not recorded. */
const holdsLogin = ({ text }: PlacedText): boolean =>
  text.split(/\s+/).some((word) => !/[$%][^/]*@/.test(withoutEscapes(word)) && withoutUrlPasswords(word) !== word);

const withoutEscapes = (url: string): string => url.replace(/%[\da-f]{2}/gi, '_');

const isNamedAsCredential = ({ path, key, text }: PlacedText): boolean =>
  CHOSEN_NAME.test(path) && CREDENTIAL_NAME.test(key) && !path.endsWith('.interpolate') && /^[^$]/.test(text);

/** Says what is probably not meant to be part of a password or a token. */
export function strayCharacterIn(value: string): string | null {
  if (/[\r\n]$/.test(value)) return 'ends in a line break, which counts as part of it';
  if (/\s$/.test(value)) return 'ends in a space, which counts as part of it';
  if (/\p{Cf}/u.test(value)) return 'holds an invisible character, which counts as part of it';
  return /^\s/.test(value) ? 'begins with a space, which counts as part of it' : null;
}

/** Such as a password that the configuration has read from a file. */
export function* untrimmedCredentials(config: Config): Iterable<string> {
  const recorded = new Map([...textsIn(withoutPasswords(config))].map(({ path, text }) => [path, text]));
  for (const { path, text } of textsIn(config)) {
    const stray = recorded.get(path) === text ? null : strayCharacterIn(text);
    if (stray !== null) yield `${path}: it ${stray}`;
  }
}
