import test from 'ava';
import fc from 'fast-check';
import { parseOptions } from '../../../../adapters/client/options/options-file.js';
import { UserError } from '../../../../adapters/platform/system/user-error.js';

const parse = (source) => parseOptions(source, 'options');
const raw = String.raw;

const TEXTS = [
  [`a = 'one # two; three'  # it's a comment`, 'one # two; three'],
  [`a="it's"`, "it's"],
  [`a = ''`, ''],
  [`a = '''one\r\n'two' '''`, "one\n'two' "],
  [`a = """one\\\ntwo"""`, 'onetwo'],
  [raw`a = r'C:\new\'' UR"\t"`, raw`C:\new\'\t`],
  [raw`a = 'C:\Users\me'`, raw`C:\Users\me`],
  [raw`a = '\t\\n\'\x41\101\u00e9\U0001F642'`, "\t\\n'AAé🙂"],
  [raw`a = 'Zo\xc3\xab ' b'Zo\xeb ' u'\xc3\xab'`, 'Zoë Zoë Ã«'],
  [`a = ('one'\n  # why\n  "two")`, 'onetwo'],
  [`a = 'one' \\\r\n  'two'`, 'onetwo'],
  [`b = 'one'; a = b;`, 'one'],
  [`b = 'one'\ra = b + ':' + ('2')\ra += '3'`, 'one:23'],
  [`b = a = 'both'`, 'both'],
  [`a = 'first'\na = 'last'`, 'last'],
  [`# coding: utf-8\n"""Doc.\na = 'no'\n"""\n\n  a\u00a0=\t'yes'`, 'yes'],
  ['a = dev # me', 'dev'],
  ['a = Zoë', 'Zoë'],
  ['a = constructor', 'constructor'],
  ['a = 1.10', '1.10'],
  ['a = 007', '007'],
  ['a = 12345678901234567890', '12345678901234567890'],
  ['a = 9_990 + -1', '9989'],
  ['a = None', undefined],
  ['', undefined],
];

const LISTS = [
  [`a = ['x', "y"]`, ['x', 'y']],
  [`a = [\n  'x',  # first\n\n  2,\n]`, ['x', '2']],
  [`a = ('x',)`, ['x']],
  [`a = 'x', 'y',`, ['x', 'y']],
  [`a = 'x, y'`, ['x, y']],
  [`a = [']', ',']`, [']', ',']],
  [`b = ['x']\na = b + ['y']\na += 'z',`, ['x', 'y', 'z']],
  ['a = []', []],
  ['a = ()', []],
];

const FLAGS = [
  ['a = True', true],
  ['a = False', false],
  ['a = 1', true],
  ['a = 0', false],
  ['a = true', true],
  [`a = 'no'`, false],
  ['a = None', undefined],
];

for (const [reader, rows] of Object.entries({ text: TEXTS, list: LISTS, flag: FLAGS })) {
  for (const [source, value] of rows) {
    test(`${reader} of ${JSON.stringify(source)}`, (t) => t.deepEqual(parse(source)[reader]('a'), value));
  }
}

test('the first name that is set and not None answers', (t) => {
  t.is(parse(`d = 'd'\nc = ''\nb = None`).text('a', 'b', 'c', 'd'), '');
});

for (const [title, source, line, cause, reader = 'text'] of [
  ['an import', '\nimport hunter2', 2, 'this is not a setting'],
  ['a condition', `if hunter2:\n  a = 'x'`, 1, 'this is not a setting'],
  ['a stray word', `b = '''\n\n'''\rhunter2`, 4, 'this is not a setting'],
  ['a call', `a = hunter2('x')`, 1, 'a word here is not a name set earlier'],
  ['an f-string', `a = f'{hunter2}'`, 1, 'a word here is not a name set earlier'],
  ['an unknown name in a sum', `a = 'x' + hunter2`, 1, 'a word here is not a name set earlier'],
  ['an unknown name in a list', `a = [\n'x',\nhunter2]`, 3, 'a word here is not a name set earlier'],
  ['unquoted text with an equals sign', 'a = x=hunter2', 1, 'a word here is not a name set earlier'],
  ['+= on an unset name', `a += 'hunter2'`, 1, 'a word here is not a name set earlier'],
  ['unquoted text after a digit', 'a = 2hunter2', 1, 'this is not a plain value'],
  ['formatting', `a = '%s' % 'hunter2'`, 1, 'this is not a plain value'],
  ['mismatched brackets', `a = ['hunter2')`, 1, 'this is not a plain value'],
  ['curly quotes', 'a = “hunter2”', 1, 'these quotes are not the plain kind'],
  ['no value', `a =\n'hunter2'`, 1, 'the value is missing'],
  ['an open string', `a = 'hunter2\nb = 'x'`, 1, 'a string is never closed'],
  ['an open triple quote', `\na = """hunter2\n\n`, 2, 'a string is never closed'],
  ['an open bracket', `a = ['hunter2',\nb = 1`, 1, 'a bracket is never closed'],
  ['a named character', raw`a = '\N{hunter2}'`, 1, raw`a \N or \U escape`],
  ['a code point out of range', raw`a = '\UFFFFFFFF'`, 1, raw`a \N or \U escape`],
  ['a string plus a number', `a = 'hunter2' + 1`, 1, '+ needs two strings'],
  ['deep nesting', `a = ${'['.repeat(100_000)}`, 1, 'brackets are nested'],
  ['a doubling string', `a = 'x'${'; a = a + a'.repeat(100)}`, 1, 'the values grow too large'],
  ['a doubling list', `a = ['']${'; a += a'.repeat(100)}`, 1, 'the values grow too large'],
  ['a doubling tree', `a = []${'; a = [a, a]'.repeat(100)}`, 1, 'the values grow too large'],
  ['a list for text', `\na = ['hunter2']`, 2, 'a must be one string'],
  ['True for text', 'a = True', 1, 'a must be one string'],
  ['a nested list', `a = [['hunter2']]`, 1, 'a must be a list of strings', 'list'],
  ['text for a flag', `a = 'hunter2'`, 1, 'a must be True or False', 'flag'],
]) {
  test(`refuses ${title} without quoting it`, (t) => {
    const { message } = t.throws(() => parse(source)[reader]('a'), { instanceOf: UserError });
    t.true(message.startsWith(`options:${line}: ${cause}`), message);
    t.notRegex(message, /hunter2|\n/);
  });
}

test('any source gives values or a one-line UserError', (t) => {
  const punctuation = [...`=+-,;()[]'"#\\ \n\r`];
  const piece = fc.constantFrom(...punctuation, 'a', 'a = ', '+=', `'x'`, `'''`, 'r', '1', 'None', '\\x', '\\U');
  const pieces = fc.array(fc.oneof({ arbitrary: piece, weight: 20 }, fc.string({ unit: 'binary' })));
  const readsOrExplains = (start, rest, reader) => {
    try {
      parse(start + rest.join(''))[reader]('a');
    } catch (error) {
      t.true(error instanceof UserError, error.stack);
      t.regex(error.message, /^options:\d+: .+; .+$/);
    }
  };
  const start = fc.constantFrom('', 'a = ', `a = ['x']\na`);
  const reader = fc.constantFrom('text', 'list', 'flag');
  fc.assert(fc.property(start, pieces, reader, readsOrExplains), { seed: 1, numRuns: 3000 });
});

test('strings written as literals come back unchanged', (t) => {
  const texts = fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' })));
  const comesBack = (items, lineEnd) => {
    const literals = items.map((item) => `${JSON.stringify(item)},`);
    t.deepEqual(parse(['a = [', ...literals, ']'].join(lineEnd)).list('a'), items);
  };
  fc.assert(fc.property(texts, fc.constantFrom('', '\n', '\r\n', '\r'), comesBack), { seed: 1, numRuns: 300 });
});
