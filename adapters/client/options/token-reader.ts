import type { UserError } from '../../platform/system/user-error.js';
import { mistake } from './mistake.js';
import type { Token } from './tokenizer.js';

/** A cursor over the tokens of one file. */
export class TokenReader {
  private position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get finished(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(ahead = 0): Token {
    const token = this.tokens[this.position + ahead];
    if (!token) throw new Error('read past the end of the last statement');
    return token;
  }

  next(): Token {
    const token = this.peek();
    this.position += 1;
    return token;
  }

  sees(symbol: string, ahead = 0): boolean {
    const { kind, text } = this.peek(ahead);
    return kind === 'symbol' && text === symbol;
  }

  /** Moves past the symbol if it comes next, and says whether it did. */
  take(symbol: string): boolean {
    const found = this.sees(symbol);
    if (found) this.position += 1;
    return found;
  }
}

/** Explains a token that has no place in a value. */
export function unexpected(token: Token): UserError {
  if (token.kind === 'end') {
    return mistake(token, 'the value is missing or incomplete', "finish it on this line, as in name = 'value'");
  }
  if (token.kind === 'symbol' && '‘’‚“”„«»`´'.includes(token.text)) {
    return mistake(token, 'these quotes are not the plain kind', `use ' or " instead`);
  }
  return mistake(
    token,
    'this is not a plain value, and the file is never run as Python',
    'put text in quotes, with commas between the items of a list',
  );
}
