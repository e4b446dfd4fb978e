import { isUtf8 } from 'node:buffer';
import { UserError } from '../system/user-error.js';
import { codecName } from './codec-name.js';
import { printable } from './printable.js';

type UnicodeEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

// Bytes 0x80 to 0x9f, where Windows-1252 departs from Latin-1. TextDecoder gets them wrong in some Node releases.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const UTF8_SEQUENCE_OR_HIGH_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

const SAMPLE_BYTES = 4096;

/** Null for a file in some older encoding, which nothing in it names. */
export const unicodeEncodingOf = (bytes: Uint8Array): UnicodeEncoding | null =>
  markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : null);

/**
 * The text of a file as editors save it: UTF-8, UTF-16, or else Windows-1252. Line ends stay as they are.
 * With `expectUtf8`, whatever is valid as UTF-8 is read so, however many other bytes there are.
 */
export function decodeText(bytes: Uint8Array, { expectUtf8 = false } = {}): string {
  const encoding = unicodeEncodingOf(bytes);
  return encoding === null ? decodeLegacy(bytes, expectUtf8) : new TextDecoder(encoding).decode(bytes);
}

/** Decodes with the codec that Python knows by this name. Bad bytes become U+FFFD and a byte-order mark is dropped. */
export async function decodeAs(bytes: Uint8Array, encoding: string): Promise<string> {
  const codec = codecName(encoding);
  if (codec === 'utf8') return new TextDecoder().decode(bytes);
  // Loading iconv-lite would slow every start, and few commands need it.
  const { default: iconv } = await import('iconv-lite');
  if (codec === null || !iconv.encodingExists(codec)) {
    throw new UserError(`unknown encoding '${printable(encoding)}'; use a name such as utf8, latin-1 or shift_jis`);
  }
  return iconv.decode(Buffer.from(bytes), codec);
}

function markedEncoding([first, second, third]: Uint8Array): UnicodeEncoding | null {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  return null;
}

/** In UTF-16 every ASCII character has a NUL, always on the same side. A stray NUL in other text is not enough. */
function unmarkedUtf16(bytes: Uint8Array): UnicodeEncoding | null {
  if (bytes.length % 2 !== 0) return null;
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const nulsAt = (side: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [leading, trailing] = [nulsAt(0), nulsAt(1)];
  const characters = sample.length / 2;
  if (Math.abs(leading - trailing) <= characters / 3) return null;
  return trailing > leading ? 'utf-16le' : 'utf-16be';
}

/** UTF-8 with a few bytes pasted from elsewhere keeps its letters. In true Windows-1252, UTF-8 is a rare accident. */
function decodeLegacy(bytes: Uint8Array, expectUtf8: boolean): string {
  const byteText = Buffer.from(bytes).toString('latin1');
  let utf8Lead = 0;
  const mixed = byteText.replace(UTF8_SEQUENCE_OR_HIGH_BYTE, (run) => {
    const sequence = Buffer.from(run, 'latin1');
    const valid = isUtf8(sequence);
    utf8Lead += valid ? 1 : -1;
    return valid ? sequence.toString() : fromWindows1252(run);
  });
  return expectUtf8 || utf8Lead > 0 ? mixed : fromWindows1252(byteText);
}

const fromWindows1252 = (byteText: string): string =>
  byteText.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
