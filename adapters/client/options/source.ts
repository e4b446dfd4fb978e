import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { codeOf, messageOf, UserError } from '../../platform/system/user-error.js';
import { codecName } from '../../platform/text/codec-name.js';
import { decodeText } from '../../platform/text/decode.js';
import { printable } from '../../platform/text/printable.js';
import { mistake } from './mistake.js';

const MAX_FILE_BYTES = 1024 * 1024;
const CODING_LINE = /^[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/;

/** The text of an options file. A coding line counts only if the bytes are not Unicode: editors leave stale ones. */
export function readSource(path: string): string {
  const bytes = readBytes(path);
  const declared = isUtf8(bytes) ? null : declaredEncoding(bytes);
  if (declared === null) return decodeText(bytes);
  const codec = codecName(declared.name);
  if (codec === 'utf8') return decodeText(bytes);
  // This loads iconv-lite only when needed, and without making the caller wait on a promise.
  const iconv = createRequire(import.meta.url)('iconv-lite') as typeof Iconv;
  if (codec !== null && iconv.encodingExists(codec)) return iconv.decode(bytes, codec);
  throw mistake({ path, line: declared.line }, 'the coding line names an unknown encoding', 'save the file as UTF-8');
}

function readBytes(path: string): Buffer {
  let problem: string;
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_FILE_BYTES) return readFileSync(path);
    problem = stats.isFile() ? 'is larger than 1 MiB; keep only settings in it' : 'is not a file; replace it with one';
  } catch (error) {
    problem = `cannot be read (${codeOf(error) ?? messageOf(error)}); make it readable or remove it`;
  }
  throw new UserError(`${printable(path)}: ${problem}`);
}

function declaredEncoding(bytes: Buffer): { name: string; line: number } | null {
  const firstLines = bytes.toString('latin1').split(/\r\n?|\n/, 2);
  for (const [index, text] of firstLines.entries()) {
    const name = CODING_LINE.exec(text)?.[1];
    if (name !== undefined) return { name, line: index + 1 };
  }
  return null;
}
