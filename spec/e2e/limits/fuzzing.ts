// Whatever a parser is given, it ends promptly with a value or a clean refusal. FUZZ_SEED and FUZZ_SCALE search further.
import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { UserError } from '../../../adapters/platform/system/user-error.js';

const [seed, scale] = [Number(process.env.FUZZ_SEED ?? 1), Number(process.env.FUZZ_SCALE ?? 1)];
/** Of processor time, which a busy machine does not stretch. */
const PROMPT_MS = 2000;

export async function promptly(attempt: () => unknown) {
  const before = process.cpuUsage();
  try {
    await attempt();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  const tookMs = process.cpuUsage(before).user / 1000;
  assert.ok(tookMs < PROMPT_MS, `it took ${tookMs} ms`);
}

export function fuzz(title: string, inputs, prepare, runs = 200) {
  test.serial(title, async (t) => {
    const check = await prepare(t);
    const property = fc.asyncProperty(inputs, (input) => promptly(() => check(input)));
    await t.notThrowsAsync(fc.assert(property, { seed, numRuns: runs * scale, includeErrorInReport: true }));
  });
}

const ODD = ['', ' ', '\n', '\r\n', '\t', '\0', '\\', '"', 'é', '\ud800', '__proto__', 'constructor', '-1', '1e999'];
export const word = (words: string[]) =>
  fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...words) }, fc.constantFrom(...ODD), fc.string({ maxLength: 4 }));
/** Text made of a format's own words gets much further into its parser than noise does. */
export const soup = (words: string[], maxLength = 20) =>
  fc.array(word(words), { maxLength, size: 'max' }).map((parts) => parts.join(''));
export const bytes = fc.uint8Array({ maxLength: 200, size: 'max' }).map((array) => Buffer.from(array));
export const damage = fc.record({
  flips: fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }),
  cut: fc.nat(20),
});

export function damaged(sound: Buffer, { flips, cut }) {
  const copy = Buffer.from(sound);
  for (const [at, byte] of flips) copy[at % copy.length] = byte;
  return copy.subarray(0, Math.max(0, copy.length - cut));
}

const XML = [
  ...['<testcase name="a"/>', '<testcase><failure>no</failure></testcase>', '<testsuite/>', '<skipped/>', '&#0;'],
  ...['&#x110000;', '&a;', '<![CDATA[', ']]>', '<__proto__/>', '<a constructor="1"/>', '<!DOCTYPE a [', '<?', '<'],
  `${'<testsuite>'.repeat(200)}${'</testsuite>'.repeat(200)}`,
];
export const xml = soup(XML, 4).map((inner) => `<testsuite>${inner}</testsuite>`);
