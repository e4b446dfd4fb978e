import test from 'ava';
import fc from 'fast-check';
import { LogText } from '../../../../adapters/services/web/ui/log-text.js';
import { LogSearch } from '../../../../adapters/services/web/ui/log/search.js';

const linesOf = (text: LogText) => Array.from({ length: text.lines }, (_, line) => text.styled(line));

function logOf(content: string) {
  const text = new LogText();
  text.append(Buffer.from(content));
  return text;
}

test('a line is what a terminal leaves of it', (t) => {
  t.deepEqual(linesOf(logOf('dos\r\n1%\r99%\r\x1b[K\n\n\x1b]0;title\x07\x1b[?25lplain\x1b(B')), [
    'dos',
    '99%',
    '',
    'plain',
  ]);
});

test('a style lasts until it is reset', (t) => {
  const [, second, , fourth] = linesOf(logOf('\x1b[1m\x1b[31ma\nb\nc\x1b[m\nd\n'));
  t.deepEqual([second, fourth], ['\x1b[1m\x1b[31mb', 'd']);
});

test('a very long line is cut, and says so', (t) => {
  t.regex(logOf('x'.repeat(25_000)).styled(0), /^x{10000} ….* 15000 more bytes/);
});

test('lines and matches do not depend on how the bytes arrive', (t) => {
  const pieces = fc.array(fc.constantFrom('\n', 'é', 'É', '.', 'x', '\x1b[32m'), { size: 'medium' });
  const sameInChunks = fc.property(pieces, fc.integer({ min: 1, max: 9 }), (parts, chunkBytes) => {
    const bytes = Buffer.from(parts.join(''));
    const text = new LogText();
    const search = new LogSearch(text, 'é.');
    for (let at = 0; at < bytes.length; at += chunkBytes) {
      text.append(bytes.subarray(at, at + chunkBytes));
      while (!search.done) search.step();
    }
    const plain = parts.join('').replaceAll('\x1b[32m', '').toLowerCase().split('\n');
    t.deepEqual(linesOf(text), linesOf(logOf(parts.join(''))));
    t.deepEqual(
      search.found,
      [...plain.keys()].filter((line) => plain[line].includes('é.')),
    );
  });
  fc.assert(sameInChunks, { seed: 1 });
});
