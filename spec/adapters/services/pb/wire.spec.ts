import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { BananaReader, ProtocolError, writeBanana } from '../../../../adapters/services/pb/banana.js';
import { Conversation } from '../../../../adapters/services/pb/conversation.js';
import { jelly, Served, unjelly, word } from '../../../../adapters/services/pb/jelly.js';

const SEEDED = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1) };
const bounds = () => ({ bytes: 100_000, depth: 30 });
const read = (...chunks: Buffer[]) => {
  const reader = new BananaReader(bounds);
  return chunks.flatMap((chunk) => [...reader.read(chunk)]);
};
const hex = (digits: string) => Buffer.from(digits.replaceAll(' ', ''), 'hex');

const WORDS = ['message', 'list', 'tuple', 'dictionary', 'unicode', 'remote', 'None', 'root', 'echo', 'reference'];
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 5 },
    fc.constantFrom(...WORDS).map(word),
    fc.integer({ min: -2, max: 3 }),
    fc.array(tie('expression'), { maxLength: 7 }),
  ),
}));

test('each kind of item is read as the protocol defines it', (t) => {
  const items = hex('0680 422481 0183 843ff8000000000000 05826869206d65 0080 1a87');
  t.deepEqual(read(items), [[4674, -1, 1.5, word('hi me'), [], word('message')]]);
});

test('plain data comes back the same, wherever the stream is cut', (t) => {
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 4 }), fc.nat(), (made, cut) => {
      const value = JSON.parse(JSON.stringify(made));
      const bytes = writeBanana(jelly(value, () => 0));
      const at = cut % bytes.length;
      t.deepEqual(read(bytes.subarray(0, at), bytes.subarray(at), bytes).map(unjelly), [value, value]);
    }),
    SEEDED,
  );
});

test('what is too large or too deep is refused at its announcement', (t) => {
  t.throws(() => read(hex('7f7f7f7f 82')), { message: 'a message is larger than 100000 bytes' });
  t.throws(() => read(hex('7f7f7f7f 80'), hex('0181'.repeat(50_000))), { message: /larger than/ });
  t.throws(() => read(hex('0180'.repeat(31))), { message: 'lists lie more than 30 deep' });
  t.throws(() => read(Buffer.from('GET / HTTP/1.1\r\n')), { message: 'this is not Perspective Broker' });
});

test('classes, instances and shared parts are no plain data', (t) => {
  for (const tag of ['instance', 'module', 'function', 'class', 'reference', 'dereference', 'copy', 'os.system']) {
    t.throws(() => unjelly([word('list'), [word(tag), word('os')]]), { message: /only plain data/ });
  }
});

test('any bytes give values or a clean refusal', (t) => {
  const byte = fc.oneof(fc.integer({ min: 0, max: 5 }), fc.integer({ min: 0x80, max: 0x88 }), fc.nat(255));
  const damaged = fc.tuple(expression, fc.nat(), byte).map(([whole, at, other]) => {
    const bytes = writeBanana(whole);
    bytes[at % bytes.length] = other;
    return bytes;
  });
  const bytes = fc.oneof(
    damaged,
    fc.array(byte).map((all) => Buffer.from(all)),
  );
  fc.assert(
    fc.property(fc.array(bytes), (chunks) => {
      try {
        t.true(Array.isArray(read(...chunks).map(unjelly)));
      } catch (error) {
        t.true(error instanceof ProtocolError || error instanceof UserError, `${error}`);
      }
    }),
    { ...SEEDED, numRuns: 5 * SEEDED.numRuns },
  );
});

test('any call is answered once, with a value or an error', async (t) => {
  await fc.assert(
    fc.asyncProperty(
      expression,
      fc.constantFrom('echo', 'constructor', '__proto__'),
      expression,
      async (id, method, args) => {
        const sent = [];
        const socket = new Duplex({ read() {}, write: (chunk, _, done) => (sent.push(chunk), done()) });
        new Conversation(socket, new Served({ echo: (values) => values }), { bounds, log: () => {} });
        const calls = [id, word('root')].map((object, i) => [word('message'), i, object, word(method), 1, args]);
        socket.push(Buffer.concat([word('pb'), ...calls].map(writeBanana)));
        await once(socket, 'data');
        await nextTurn();
        const replies = read(...sent).slice(2);
        t.deepEqual(replies.map(([, request]) => request).sort(), [0, 1]);
        for (const [kind] of replies) t.regex(`${kind}`, method === 'echo' ? /^(answer|error)$/ : /^error$/);
      },
    ),
    SEEDED,
  );
});
