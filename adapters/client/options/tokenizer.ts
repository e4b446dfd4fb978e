import { mistake, type Place } from './mistake.js';
import { stringValue } from './string-literal.js';

/** The text of a string token is its value. An `end` closes a statement, and the last token is always one. */
export type Token = Place & { readonly kind: 'name' | 'number' | 'string' | 'symbol' | 'end'; readonly text: string };

type Lexeme = { readonly kind: Token['kind'] | 'blank'; readonly text: string; readonly length: number };

const MAX_NESTING = 32;

const STRING_OPENING = /(ur|br|rb|[rub])?('''|"""|'|")/iy;

// The first match wins. Any other character is a symbol, for the parser to accept or refuse.
const PATTERNS: readonly (readonly [Lexeme['kind'], RegExp])[] = [
  ['end', /[\n;]/y],
  ['blank', /[^\S\n]+|#[^\n]*|\\[ \t]*\n/y],
  ['number', /0x[\da-f]+l?|0o[0-7]+|0b[01]+|\d+l|(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy],
  ['name', /[\p{ID_Start}_]\p{ID_Continue}*/uy],
  ['symbol', /\+=/y],
];

/** Splits Python source into tokens. A line break inside brackets ends nothing. */
export function tokenize(original: string, path: string): Token[] {
  const source = original.replace(/\r\n?/g, '\n');
  const tokens: Token[] = [];
  const openBrackets: Place[] = [];
  let place: Place = { path, line: 1 };
  for (let offset = 0; offset < source.length;) {
    const { kind, text, length } = stringAt(source, offset, place) ?? lexemeAt(source, offset);
    if (kind === 'symbol') trackBrackets(openBrackets, text, place);
    const continued = kind === 'end' && text === '\n' && openBrackets.length > 0;
    if (kind !== 'blank' && !continued) tokens.push({ path, line: place.line, kind, text });
    place = { path, line: place.line + source.slice(offset, offset + length).split('\n').length - 1 };
    offset += length;
  }
  const unclosed = openBrackets.at(-1);
  if (unclosed) throw mistake(unclosed, 'a bracket is never closed', 'close it, or put the value in quotes');
  return [...tokens, { ...place, kind: 'end', text: '' }];
}

function trackBrackets(open: Place[], symbol: string, place: Place): void {
  if (symbol === '(' || symbol === '[') open.push(place);
  if (symbol === ')' || symbol === ']') open.pop();
  if (open.length > MAX_NESTING) {
    throw mistake(place, `brackets are nested more than ${MAX_NESTING} deep`, 'use one flat list');
  }
}

function stringAt(source: string, offset: number, place: Place): Lexeme | null {
  const match = matchAt(STRING_OPENING, source, offset);
  if (!match) return null;
  const [opening, prefix = '', quote = ''] = match;
  const start = offset + opening.length;
  let end = start;
  while (!source.startsWith(quote, end)) {
    if (end >= source.length || (quote.length === 1 && source[end] === '\n')) {
      throw mistake(place, 'a string is never closed', 'add the closing quote, and double any backslash before it');
    }
    end += source[end] === '\\' ? 2 : 1;
  }
  const text = stringValue(prefix, source.slice(start, end), place);
  return { kind: 'string', text, length: end + quote.length - offset };
}

function lexemeAt(source: string, offset: number): Lexeme {
  for (const [kind, pattern] of PATTERNS) {
    const text = matchAt(pattern, source, offset)?.[0];
    if (text !== undefined) return { kind, text, length: text.length };
  }
  return { kind: 'symbol', text: source.charAt(offset), length: 1 };
}

function matchAt(sticky: RegExp, source: string, offset: number): RegExpExecArray | null {
  sticky.lastIndex = offset;
  return sticky.exec(source);
}
