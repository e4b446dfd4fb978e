import { isUtf8 } from 'node:buffer';
import { mistake, type Place } from './mistake.js';

const BYTE_ESCAPES = /(?:\\x[\da-fA-F]{2}|\\[0-7]{1,3})+/;
const OTHER_ESCAPE = /\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8}|N\{|[^])/;
const ESCAPES = new RegExp(`(${BYTE_ESCAPES.source})|${OTHER_ESCAPE.source}`, 'g');

const SINGLE_ESCAPES: Readonly<Record<string, string>> = {
  '\n': '',
  '\\': '\\',
  "'": "'",
  '"': '"',
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** The text that a Python string literal stands for, given its prefix letters and what is between its quotes. */
export function stringValue(prefix: string, body: string, place: Place): string {
  if (/r/i.test(prefix)) return body;
  return body.replace(ESCAPES, (escape, byteEscapes: string | undefined) => {
    if (byteEscapes !== undefined) return bytesValue(byteEscapes, /u/i.test(prefix));
    // An unknown escape keeps its backslash, so 'C:\Users' means what it did in Python 2.
    if (escape.length === 2) return SINGLE_ESCAPES[escape.charAt(1)] ?? escape;
    return /b/i.test(prefix) ? escape : unicodeValue(escape, place);
  });
}

/** Python 2 strings are bytes unless marked `u`, so '\xc3\xa9' is one letter in UTF-8. */
function bytesValue(escapes: string, markedUnicode: boolean): string {
  const codes = escapes
    .split('\\')
    .slice(1)
    .map((digits) => (digits.startsWith('x') ? parseInt(digits.slice(1), 16) : parseInt(digits, 8)));
  const bytes = Buffer.from(codes);
  return !markedUnicode && isUtf8(bytes) ? bytes.toString() : codes.map((code) => String.fromCharCode(code)).join('');
}

function unicodeValue(escape: string, place: Place): string {
  const codePoint = parseInt(escape.slice(2), 16);
  if (codePoint <= 0x10ffff) return String.fromCodePoint(codePoint);
  throw mistake(place, 'a \\N or \\U escape cannot be read', 'type the character itself, or double the backslash');
}
