import test from 'ava';
import fc from 'fast-check';
import * as E from 'fp-ts/lib/Either.js';
import { formatJobFile, parseJobFile } from '../../../../adapters/client/try/job-file.js';
import { valueOf } from '../../../support/simulated-master.js';
import { netstrings } from '../../../support/try.js';

const body = Buffer.from('caf\xe9\r\n', 'latin1');
const blank = {
  branch: null,
  revision: null,
  repository: '',
  project: '',
  who: '',
  comment: '',
  builders: [],
  properties: {},
};
const job = (fields) => E.right({ jobId: 'id', patch: { level: 1, body }, ...blank, ...fields });

test('versions 1 to 4 add fields before the builders, and count bytes', (t) => {
  const read = (version, ...rest) => parseJobFile(netstrings(version, 'id', '', '', '1', body, ...rest));
  t.deepEqual(read('1', 'a', 'b'), job({ builders: ['a', 'b'] }));
  t.deepEqual(read('2', 'repo', 'proj'), job({ repository: 'repo', project: 'proj' }));
  t.deepEqual(read('3', '', '', 'Zoë', 'a'), job({ who: 'Zoë', builders: ['a'] }));
  t.deepEqual(read('4', '', '', '', '日本 🙂', 'a'), job({ comment: '日本 🙂', builders: ['a'] }));
});

test('versions 5 and 6 are JSON, in which null is empty', (t) => {
  const nulls = { jobid: 'id', branch: '', baserev: 12, patch_level: 1, who: null, builderNames: null };
  const read = (version, fields) => parseJobFile(netstrings(version, JSON.stringify({ ...nulls, ...fields })));
  t.deepEqual(read('6', { patch_body_base64: body.toString('base64') }), job({ revision: '12' }));
  t.deepEqual(read('5', { patch_body: null }), job({ revision: '12', patch: { level: 1, body: Buffer.alloc(0) } }));
});

const malformed = [
  ['', 'it is empty'],
  ['hello', 'there is no length at byte 0'],
  ['1:5,99:{}', 'it ends inside the field that starts at byte 4'],
  ['1:55,', 'the field that starts at byte 0 does not end in a comma'],
  ['1:7,', 'its version is "7", not one of 1 to 6'],
  ['1:4,1:a,', 'it has too few fields for its version'],
  ['1:1,0:,0:,0:,1:x,0:,', 'its patch level is not a number'],
  ['1:5,1:{,', 'not JSON'],
  [netstrings('6', '{"jobid":"","patch_level":0,"patch_body_base64":"é"}'), 'its patch_body_base64 is not base64'],
];
for (const [file, reason] of malformed) {
  test(`${reason}`, (t) => t.deepEqual(parseJobFile(Buffer.from(file)), E.left(reason)));
}

test('any job comes back as it was written, and no damage to its file makes the reader throw', (t) => {
  const text = fc.string({ unit: 'grapheme' });
  const property = fc.property(fc.uint8Array(), text, fc.nat(), fc.nat(255), (bytes, comment, place, byte) => {
    const written = valueOf(job({ comment, builders: [comment], patch: { level: 0, body: Buffer.from(bytes) } }));
    const file = formatJobFile(written);
    t.deepEqual(parseJobFile(file), E.right(written));
    t.true(E.isLeft(parseJobFile(file.subarray(0, place % file.length))));
    file[place % file.length] = byte;
    t.notThrows(() => parseJobFile(file));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
