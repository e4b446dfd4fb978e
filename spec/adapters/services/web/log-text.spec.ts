import test from 'ava';
import fc from 'fast-check';
import { LogText } from '../../../../adapters/services/web/ui/log-text.js';
import { ERROR_LINE } from '../../../../adapters/services/web/ui/log/errors.js';
import { LogSearch, patternFor } from '../../../../adapters/services/web/ui/log/search.js';
import { Wrapping } from '../../../../adapters/services/web/ui/log/wrapping.js';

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
    const search = new LogSearch(text, patternFor('é.'));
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

test('lines wrap by the columns that they show, however the log arrives', (t) => {
  const lines = [
    '',
    'x'.repeat(10),
    'x'.repeat(11),
    '\x1b[31mtenletters\x1b[0m',
    `${'gone '.repeat(9)}\rok`,
    'a\tbcd',
    '日本語日本語',
  ];
  const text = new LogText();
  const wrapping = new Wrapping(text, 10);
  for (const byte of Buffer.from(lines.join('\n'))) {
    text.append(Uint8Array.of(byte));
    t.true(wrapping.rows >= text.lines);
  }
  t.deepEqual(
    [...lines.keys()].map((line) => wrapping.rowOf(line)),
    [0, 1, 2, 4, 5, 6, 8],
  );
  t.deepEqual(
    [0, 2, 3.5, 9, 99].map((row) => wrapping.lineAt(row)),
    [0, 2, 2, 6, 6],
  );
  t.is(wrapping.rows, 10);
});

test('an error is told from a mention of one', (t) => {
  const errors = [
    ...[
      "main.c:3:5: error: expected ';'",
      'error[E0308]: mismatched types',
      "a.ts(1,2): error TS2304: Cannot find name 'x'.",
    ],
    ...[
      '[  FAILED  ] Parser.Empty',
      'parser_test.cc:12: Failure',
      '--- FAIL: TestAdd (0.00s)',
      'not ok 3 - adds',
      '[ERROR] Tests run: 3',
    ],
    ...[
      'E       assert 1 == 2',
      'Traceback (most recent call last):',
      'make: *** [Makefile:2: all] Error 1',
      'sh: 1: cmake: not found',
    ],
  ];
  const mentions = [
    ...['[       OK ] Error.Message (0 ms)', 'cc -Werror -c error.c', '0 errors, 0 failed', 'use std::error::Error;'],
    ...['not ok 4 - later # TODO', 'tests/test_error.py::test_failed PASSED', 'test error::display ... ok'],
  ];
  t.deepEqual(
    [...errors, ...mentions].filter((line) => line.search(ERROR_LINE) >= 0),
    errors,
  );
});
