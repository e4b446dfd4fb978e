// Control characters, the Unicode line breaks, and the marks that make a terminal reorder what follows them.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Text from a user, made safe to show on one line of a terminal. */
export const printable = (text: string): string => text.replace(UNPRINTABLE, escapeOf);

function escapeOf(character: string): string {
  const hex = character.charCodeAt(0).toString(16).padStart(2, '0');
  return SHORT_ESCAPES[character] ?? (hex.length === 2 ? `\\x${hex}` : `\\u${hex}`);
}
