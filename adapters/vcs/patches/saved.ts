// Undoes what shells, editors and terminals do to a diff. One that is as its program wrote it stays byte for byte.
import { isUtf8 } from 'node:buffer';
import * as E from 'fp-ts/lib/Either.js';
import { isColoured, withoutColour } from './colour.js';
import { hasCrlfHeaders, withLfHeaders } from './line-ends.js';

export interface Restored {
  readonly body: Buffer;
  /** What had been done to it, each as the end of "the patch …". */
  readonly undone: readonly string[];
}

const UTF8_MARK = Buffer.from('\ufeff');

/** Those of Windows consoles in America and in Western Europe. */
const CONSOLE_CODE_PAGES = ['cp437', 'cp850'];

export async function restoreDiff(saved: Buffer): Promise<E.Either<string, Restored>> {
  const undone: string[] = [];
  let body = saved;
  const utf16 = utf16Of(body);
  if (utf16) {
    body = await fromConsole(new TextDecoder(utf16).decode(body));
    undone.push('was in UTF-16');
  }
  if (body.subarray(0, UTF8_MARK.length).equals(UTF8_MARK)) body = body.subarray(UTF8_MARK.length);
  if (body.every((byte) => byte <= 0x20 && byte !== 0)) return E.right({ body: Buffer.alloc(0), undone: [] });
  if (!body.includes('\n')) body = Buffer.from(body.map((byte) => (byte === 0x0d ? 0x0a : byte)));
  if (isColoured(body)) {
    const plain = withoutColour(body);
    if (E.isLeft(plain)) return plain;
    body = plain.right;
    undone.push('had colour codes');
  }
  body = withEnding(body);
  if (hasCrlfHeaders(body)) {
    body = withLfHeaders(body);
    undone.push('had CRLF line ends');
  }
  return E.right({ body, undone });
}

/** A diff begins in ASCII, so without a byte-order mark its first characters tell. */
function utf16Of(body: Buffer): 'utf-16le' | 'utf-16be' | null {
  const start = body.toString('latin1', 0, 4);
  if (/^(\xff\xfe|[^\0]\0[^\0]\0)/.test(start)) return 'utf-16le';
  return /^(\xfe\xff|\0[^\0]\0[^\0])/.test(start) ? 'utf-16be' : null;
}

/** PowerShell reads a program's UTF-8 in the console's code page, and saves `é` as `├⌐`. No true text reads back as UTF-8. */
async function fromConsole(text: string): Promise<Buffer> {
  const { default: iconv } = await import('iconv-lite');
  for (const codePage of CONSOLE_CODE_PAGES) {
    const bytes = iconv.encode(text, codePage);
    if (isUtf8(bytes) && iconv.decode(bytes, codePage) === text) return bytes;
  }
  return Buffer.from(text);
}

/** How many carriage returns, at most two, come before this place. */
const returnsBefore = (body: Buffer, end: number): number =>
  body[end - 1] !== 0x0d ? 0 : body[end - 2] === 0x0d ? 2 : 1;

function endsInBinaryData(body: Buffer): boolean {
  const start = Math.max(body.lastIndexOf('\nliteral '), body.lastIndexOf('\ndelta '));
  const isData = start >= 0 && body.lastIndexOf('GIT binary patch', start) >= 0;
  return isData && !body.includes('\n\n', start) && !body.includes('\n\r\n', start);
}

/** Gives back the last line end, and the blank line that closes a binary file's data. */
function withEnding(body: Buffer): Buffer {
  // The last line is taken to have ended as the one before it does.
  const lineEnd = `${'\r'.repeat(returnsBefore(body, body.lastIndexOf('\n')))}\n`;
  const own = body.at(-1) === 0x0a ? '' : lineEnd.slice(returnsBefore(body, body.length)) || '\n';
  const ending = own + (endsInBinaryData(body) ? lineEnd : '');
  return ending === '' ? body : Buffer.concat([body, Buffer.from(ending)]);
}
