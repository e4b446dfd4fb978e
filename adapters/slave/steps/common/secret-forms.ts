// The forms in which ordinary tools print a secret.

/** Shorter lines of a secret, such as a lone bracket, are everywhere and give nothing away. */
const SHORTEST_LINE = 4;
/** A shorter run of base64, or the hexadecimal of a shorter text, turns up by chance. */
const SHORTEST_ENCODED = 8;

type Spelling = (text: string) => string;

const hexOf = (code: number, digits: number): string => code.toString(16).padStart(digits, '0');
const eachByte = (text: string, spell: (byte: number) => string): string => [...Buffer.from(text)].map(spell).join('');
const octal: Spelling = (text) => eachByte(text, (byte) => `\\${byte.toString(8).padStart(3, '0')}`);
const unicode: Spelling = (unit) => `\\u${hexOf(unit.charCodeAt(0), 4)}`;
const percent: Spelling = (text) => eachByte(text, (byte) => `%${hexOf(byte, 2).toUpperCase()}`);
const json: Spelling = (text) => JSON.stringify(text).slice(1, -1);
const xml: Spelling = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const backslashed = (text: string, special: RegExp): string => text.replace(special, '\\$&');
const inC: Spelling = (text) => backslashed(text, /[\\']/g).replace(/[\n\r\t]/g, json);

const SPELLINGS: readonly Spelling[] = [
  (text) => text,
  // Between single quotes: in shells and coreutils, in Python's shlex, and in SQL, YAML and PowerShell.
  ...["'\\''", `'"'"'`, "''"].map((quote) => (text: string) => text.replaceAll("'", quote)),
  // Bash's `export -p` and `printf %q`, and coreutils in the C locale.
  (text) => backslashed(text, /["$`\\]/g),
  (text) => backslashed(text, /[ !"$&'()*,;<>?[\\\]^`{|}]|^[#~]/g),
  (text) => inC(text).replace(/[^ -~]+/g, octal),
  (text) =>
    text
      .replaceAll("'", "'\\''")
      .replace(/[^ -~]+/g, (run) => `'$'${octal(run)}''`)
      .replace(/^'\$'|''$/g, ''),
  // Strings as Python, Ruby and Node show them, and as CSV holds them.
  inC,
  (text) => inC(text).replaceAll("\\'", "'"),
  (text) => text.replaceAll('"', '""'),
  // JSON, also within JSON, and as Python, PHP and Go write it.
  json,
  (text) => json(json(text)),
  (text) => json(text).replace(/[^ -~]/g, unicode),
  (text) => backslashed(json(text), /\//g).replace(/[^ -~]/g, unicode),
  (text) => json(text).replace(/[<>&]/g, unicode),
  // URLs and forms.
  ...[/[^\w.~!*'()-]+/g, /[^\w.~-]+/g, /[^\w.~/-]+/g].map((unsafe) => (text: string) => text.replace(unsafe, percent)),
  ...[/[^\w.~ -]+/g, /[^\w.* -]+/g].map(
    (unsafe) => (text: string) => text.replace(unsafe, percent).replaceAll(' ', '+'),
  ),
  // XML and HTML.
  (text) => xml(text).replaceAll('>', '&gt;'),
  ...["'", '&apos;', '&#39;', '&#x27;'].map(
    (apostrophe) => (text: string) =>
      xml(text).replaceAll('>', '&gt;').replaceAll('"', '&quot;').replaceAll("'", apostrophe),
  ),
];

/** The secret whole and each of its lines, in every spelling and encoding. */
export function formsOf(secret: string): string[] {
  const lines = secret.split(/[\r\n]/).map((line) => line.trim());
  const texts = new Set([secret, secret.trim(), ...lines.filter((line) => line.length >= SHORTEST_LINE)]);
  return [
    secret.replaceAll('\n', '\r\n'),
    Buffer.from(secret).toString('base64'),
    ...[...texts].flatMap((text) => [...SPELLINGS.map((spell) => spell(text)), ...encodingsOf(Buffer.from(text))]),
  ];
}

function encodingsOf(bytes: Buffer): string[] {
  const hex = bytes.length >= SHORTEST_ENCODED ? bytes.toString('hex') : '';
  // What stays the same in the base64 of a longer text, such as `user:secret`, at each of the three alignments.
  const runs = [0, 1, 2].flatMap((skipped) => {
    const rest = bytes.subarray(skipped);
    return [rest.toString('base64'), rest.toString('base64url')].map((run) => run.slice(0, (rest.length * 4) / 3));
  });
  return [hex, hex.toUpperCase(), ...runs].filter((run) => run.length >= SHORTEST_ENCODED);
}
