/** HGPLAIN turns off aliases, defaults and whatever else would change the output. Logins and extensions stay. */
export const HG_ENVIRONMENT = { HGPLAIN: '1', HGPLAINEXCEPT: '', HGENCODING: 'utf-8' };

export const HG = ['hg', '--noninteractive'];

/** What comes before the first changeset. */
export const NULL_NODE = '0'.repeat(40);

/** Text as a string in a revset, where it has no syntax. */
export function revsetString(text: string): string {
  const escape = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const bytes = Buffer.from(text).toString('latin1');
  return `"${bytes.replace(/[^ -~]|["\\]/g, escape)}"`;
}
