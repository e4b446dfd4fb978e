/* eslint-disable no-control-regex -- colour codes begin with the escape character */
import * as E from 'fp-ts/lib/Either.js';
import { linesOf } from './lines.js';

const CODE = /\x1b\[[\d;]*m/g;
const COLOURED_HEADER = /^(?:\x1b\[[\d;]*m)+(?:diff|Index:|---|\*\*\*|@@) /;

/** A diff program sets a colour at the start of a line, or after it has reset one. Only white space lies between. */
const PAINT = /^(?:\x1b\[[\d;]*m)+|\x1b\[0*(?:;0+)?m(?:([ \t]*)\x1b\[[\d;]*[1-9][\d;]*m)?/g;

export function isColoured(body: Buffer): boolean {
  if (body.includes('\x1b[')) for (const { text } of linesOf(body)) if (COLOURED_HEADER.test(text)) return true;
  return false;
}

/** It fails if the files have colour codes of their own, which cannot be told from the diff program's for sure. */
export function withoutColour(body: Buffer): E.Either<string, Buffer> {
  const text = body.toString('latin1');
  const plain = Buffer.from(text.replace(CODE, ''), 'latin1');
  const coloured = text.split('\n');
  const hasOwnCodes = [...linesOf(plain)].some(
    ({ inHunk }, i) => inHunk && coloured[i]?.replace(PAINT, '').includes('\x1b['),
  );
  return hasOwnCodes
    ? E.left('it is coloured, and its files have colour codes too; make it without colour')
    : E.right(plain);
}
