import { mistake, type Place } from './mistake.js';
import { TokenReader, unexpected } from './token-reader.js';
import { tokenize, type Token } from './tokenizer.js';
import { listOf, numberOf, sizeOf, sumOf, type Value } from './value.js';

export type Setting = {
  readonly value: Value;
  readonly place: Place;
  /** Whether it follows another name, as `b` does in `a = b = 1`. */
  readonly isChained?: boolean;
  /** Whether a later line reads it. */
  readonly isUsed?: boolean;
};
export type Settings = ReadonlyMap<string, Setting>;

type Parse = { readonly tokens: TokenReader; readonly settings: Map<string, Setting>; builtSize: number };

// One allowance for the whole file bounds both memory and time, however often a value is doubled.
const MAX_BUILT_SIZE = 4_000_000;

const CONSTANTS: ReadonlyMap<string, Value> = new Map<string, Value>([
  ['True', { kind: 'boolean', truth: true }],
  ['False', { kind: 'boolean', truth: false }],
  ['None', { kind: 'none' }],
]);

/** Reads the assignments in Python source without running any of it. `path` is for messages. */
export function parseSettings(source: string, path: string): Settings {
  const parse: Parse = { tokens: new TokenReader(tokenize(source, path)), settings: new Map(), builtSize: 0 };
  while (!parse.tokens.finished) {
    statement(parse);
    const following = parse.tokens.next();
    if (following.kind !== 'end') throw unexpected(following);
  }
  return parse.settings;
}

function statement(parse: Parse): void {
  const { tokens } = parse;
  const first = tokens.peek();
  if (first.kind === 'end') return;
  if (seesTarget(tokens, '=')) return assignment(parse);
  if (seesTarget(tokens, '+=')) return extension(parse);
  // A docstring sets nothing.
  while (tokens.peek().kind === 'string') tokens.next();
  if (tokens.peek().kind === 'end') return;
  throw mistake(first, 'this is not a setting, and the file is never run as Python', "write name = 'value'");
}

function seesTarget(tokens: TokenReader, operator: string): boolean {
  const { kind, text } = tokens.peek();
  return kind === 'name' && !CONSTANTS.has(text) && tokens.sees(operator, 1);
}

function assignment(parse: Parse): void {
  const targets: Token[] = [];
  while (seesTarget(parse.tokens, '=')) {
    targets.push(parse.tokens.next());
    parse.tokens.take('=');
  }
  // With several targets a bare word is more likely the tail of an unquoted value, as in `passwd = ab=cd`.
  const value = (targets.length === 1 ? bareWord(parse) : null) ?? expressions(parse);
  for (const [i, place] of targets.entries()) parse.settings.set(place.text, { value, place, isChained: i > 0 });
}

function extension(parse: Parse): void {
  const target = parse.tokens.next();
  parse.tokens.take('+=');
  const value = add(parse, lookUp(parse, target), expressions(parse), target);
  parse.settings.set(target.text, { value, place: target });
}

/** Buildbot's manual shows `try_who = dev`, so an unknown word that stands alone is text. */
function bareWord({ tokens, settings }: Parse): Value | null {
  const { kind, text } = tokens.peek();
  if (kind !== 'name' || tokens.peek(1).kind !== 'end' || CONSTANTS.has(text) || settings.has(text)) return null;
  return { kind: 'string', text: tokens.next().text };
}

/** Expressions up to the closing bracket, or else the end of the statement. A comma or `[ ]` makes them a list. */
function expressions(parse: Parse, closing?: ')' | ']'): Value {
  const { tokens } = parse;
  const start = tokens.peek();
  if (closing && tokens.take(closing)) return listOf([]);
  const atEnd = (): boolean => (closing ? tokens.sees(closing) : tokens.peek().kind === 'end');
  const first = sum(parse);
  const isList = closing === ']' || tokens.sees(',');
  const items = [first];
  while (tokens.take(',') && !atEnd()) items.push(sum(parse));
  if (closing && !tokens.take(closing)) throw unexpected(tokens.peek());
  return isList ? withinAllowance(parse, listOf(items), start) : first;
}

function sum(parse: Parse): Value {
  let total = operand(parse);
  while (parse.tokens.sees('+')) {
    const plus = parse.tokens.next();
    total = add(parse, total, operand(parse), plus);
  }
  return total;
}

function operand(parse: Parse): Value {
  const { tokens } = parse;
  if (tokens.take('(')) return expressions(parse, ')');
  if (tokens.take('[')) return expressions(parse, ']');
  if (tokens.sees('-') && tokens.peek(1).kind === 'number') {
    tokens.take('-');
    return numberOf(tokens.next().text, true);
  }
  const token = tokens.next();
  if (token.kind === 'number') return numberOf(token.text);
  if (token.kind === 'name') return lookUp(parse, token);
  if (token.kind !== 'string') throw unexpected(token);
  let { text } = token;
  while (tokens.peek().kind === 'string') text += tokens.next().text;
  return { kind: 'string', text };
}

function lookUp({ settings }: Parse, name: Token): Value {
  const setting = settings.get(name.text);
  if (setting) settings.set(name.text, { ...setting, isUsed: true });
  const value = CONSTANTS.get(name.text) ?? setting?.value;
  if (value) return value;
  throw mistake(
    name,
    'a word here is not a name set earlier, and the file is never run as Python',
    'put text in quotes, or set the name first',
  );
}

function add(parse: Parse, left: Value, right: Value, place: Place): Value {
  const total = sumOf(left, right);
  if (total) return withinAllowance(parse, total, place);
  throw mistake(place, '+ needs two strings, two lists or two numbers', 'put both sides in quotes or in brackets');
}

function withinAllowance(parse: Parse, value: Value, place: Place): Value {
  parse.builtSize += sizeOf(value);
  if (parse.builtSize <= MAX_BUILT_SIZE) return value;
  throw mistake(place, 'the values grow too large', 'write them out instead of building one from another');
}
