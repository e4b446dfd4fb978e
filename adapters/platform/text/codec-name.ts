// iconv-lite ignores case and punctuation, so it knows most of Python's names. These are the rest.
const PYTHON_ALIASES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    utf8: ['u8', 'utf', 'utf8sig', 'cp65001'],
    utf16: ['u16'],
    utf32: ['u32'],
    utf7: ['u7'],
    ascii: ['646'],
    latin1: ['latin', '8859', 'iso8859'],
    eucjp: ['ujis'],
    euckr: ['uhc', 'ms949'],
    gb2312: ['euccn'],
    big5: ['big5tw', 'ms950'],
    maccenteuro: ['maclatin2', 'maccentraleurope'],
  }).flatMap(([codec, aliases]) => aliases.map((alias) => [alias, codec] as const)),
);

// iconv-lite lists these too, but they turn bytes into digits instead of reading text.
const NOT_TEXT = new Set(['hex', 'base64']);

/** What iconv-lite would call the codec that Python knows by this name, or null if it is not for text. */
export function codecName(pythonName: string): string | null {
  const name = pythonName.toLowerCase().replace(/[^a-z0-9]/g, '');
  return NOT_TEXT.has(name) ? null : (PYTHON_ALIASES.get(name) ?? name);
}
