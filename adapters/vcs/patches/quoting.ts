// Names are handled as latin1 text, a character for each byte, because they need not be UTF-8.

const ESCAPES: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Matches a name in the C-style quotes of git and GNU diff. */
export const QUOTED = /^"[^"\\]*(?:\\.[^"\\]*)*"/;

export function quote(name: string): string {
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${name.replace(/[^ -~]|["\\]/g, octal)}"`;
}

export function unquote(name: string): string {
  const quoted = QUOTED.exec(name)?.[0];
  if (!quoted) return name;
  return quoted
    .slice(1, -1)
    .replace(/\\(?:([0-7]{3})|(.))/g, (_, octal: string | undefined, letter: string) =>
      octal ? String.fromCharCode(parseInt(octal, 8)) : (ESCAPES[letter] ?? letter),
    );
}

export const bytesOf = (name: string): Buffer => Buffer.from(name, 'latin1');

export const pathIn = (directory: string, name: string): Buffer =>
  Buffer.concat([Buffer.from(`${directory}/`), bytesOf(name)]);
