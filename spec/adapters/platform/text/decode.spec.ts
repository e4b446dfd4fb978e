import test from 'ava';
import fc from 'fast-check';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { decodeAs, decodeText } from '../../../../adapters/platform/text/decode.js';

const TEXT = 'Zoë paid €5\r\nto 日本\r🙂\n';
const utf16le = (text) => Buffer.from(text, 'utf16le');
const hex = (digits) => Buffer.from(digits, 'hex');

for (const [title, bytes, text = TEXT] of [
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a BOM', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16 LE with a BOM', utf16le(`\ufeff${TEXT}`)],
  ['UTF-16 BE with a BOM', utf16le(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 LE without one', utf16le(TEXT)],
  ['UTF-16 BE without one', utf16le(TEXT).swap16()],
  ['Windows-1252', hex('935a6feb9420809f'), '“Zoë” €Ÿ'],
  ['Windows-1252 that is partly UTF-8 by accident', hex('93434146c994'), '“CAFÉ”'],
  ['UTF-8 with a stray byte', Buffer.concat([Buffer.from(TEXT), hex('92')]), `${TEXT}’`],
  ['UTF-8 with a stray NUL', Buffer.from('one\0two three!'), 'one\0two three!'],
  ['a view into a larger buffer', new Uint8Array([1, 0xe9, 2]).subarray(1, 2), 'é'],
  ['an empty file', hex(''), ''],
]) {
  test(`decodeText reads ${title}`, (t) => t.is(decodeText(bytes), text));
}

test('text with a BOM survives every Unicode encoding', (t) => {
  const survives = (text) => {
    const marked = `\ufeff${text}`;
    for (const bytes of [Buffer.from(marked), utf16le(marked), utf16le(marked).swap16()]) t.is(decodeText(bytes), text);
  };
  fc.assert(fc.property(fc.string({ unit: 'grapheme' }), survives), { seed: 1 });
});

for (const [encoding, digits, text] of [
  ['utf8', 'c3a9', 'é'],
  ['UTF-8', '61ff62', 'a\ufffdb'],
  ['utf_8_sig', 'efbbbf61', 'a'],
  ['ascii', '61e9', 'a\ufffd'],
  ['latin-1', 'e980', 'é\x80'],
  ['latin_1', 'e9', 'é'],
  ['latin', 'e9', 'é'],
  ['iso-8859-15', 'a4', '€'],
  ['cp1252', '80', '€'],
  ['mac_roman', '8e', 'é'],
  ['shift_jis', '93fa967b', '日本'],
  ['euc_jp', 'c6fccbdc', '日本'],
  ['koi8_r', 'c4c1', 'да'],
  ['utf-16', 'feff00e9', 'é'],
  ['utf_16_le', 'e900', 'é'],
]) {
  test(`decodeAs reads ${encoding}`, async (t) => t.is(await decodeAs(hex(digits), encoding), text));
}

for (const encoding of ['klingon', '', 'hex', 'constructor']) {
  test(`decodeAs refuses '${encoding}'`, async (t) => {
    const message = new RegExp(`^unknown encoding '${encoding}'; use`);
    await t.throwsAsync(decodeAs(hex('61'), encoding), { instanceOf: UserError, message });
  });
}
