import test from 'ava';
import fc from 'fast-check';
import { printable } from '../../../../adapters/platform/text/printable.js';

for (const [title, text, shown] of [
  ['line ends and tabs', 'a\r\n\tb', 'a\\r\\n\\tb'],
  ['an escape sequence', '\x1b[31mred', '\\x1b[31mred'],
  ['NUL, DEL and 8-bit controls', '\0\x7f\x9b', '\\x00\\x7f\\x9b'],
  ['Unicode line breaks', '\u2028\u2029', '\\u2028\\u2029'],
  ['bidi overrides and isolates', '\u202egpj.exe\u2066', '\\u202egpj.exe\\u2066'],
]) {
  test(`shows ${title}`, (t) => t.is(printable(text), shown));
}

test('leaves ordinary text in any script alone', (t) => {
  const text = 'C:\\new Zoë 日本語 שלום 👩\u200d💻';
  t.is(printable(text), text);
});

test('no control character gets through', (t) => {
  const anyText = fc.string({ unit: 'binary-ascii' });
  fc.assert(
    fc.property(anyText, (text) => t.regex(printable(text), /^[ -~]*$/)),
    { seed: 1 },
  );
});
