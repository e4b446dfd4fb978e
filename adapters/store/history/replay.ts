import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Farm } from '../../../actors/master/farm.js';
import { applyFact } from '../../../actors/master/routing.js';
import { decodeJson } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import { readFact } from '../../../events/upcast.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { openDatabase } from './database.js';
import { History } from './history.js';

const ADVICE = 'give a whole journal as "buildbot events" writes it';

/** The facts of an exported journal, from the first and with none missing. `name` is for errors. */
export async function* readExport(name: string, input: Readable): AsyncIterable<Fact> {
  let lineNumber = 0;
  let seq = 0;
  const fault = (why: string): UserError => new UserError(`${name}:${lineNumber}: ${why}; ${ADVICE}`);
  for await (const line of createInterface({ input: Readable.from(textOf(input)), crlfDelay: Infinity })) {
    lineNumber++;
    if (line.trim() === '') continue;
    const fact = E.flatMap(decodeJson(t.unknown, line.trim()), (stored) => readFact(stored));
    if (E.isLeft(fact)) throw fault(fact.left);
    if (fact.right.seq !== ++seq) throw fault(`fact ${fact.right.seq} stands where fact ${seq} should`);
    yield fact.right;
  }
}

/** Hands an export's next fact to the actors. */
export function replayFacts(name: string, farm: Farm, fact: Fact): void {
  try {
    applyFact(farm, fact);
  } catch (error) {
    throw new UserError(`${name}: fact ${fact.seq} cannot have happened (${messageOf(error)}); ${ADVICE}`);
  }
}

/** Rebuilds the actors and the views from an exported journal, up to the first fact that `stopsAt`. */
export async function replayExport(
  name: string,
  input: Readable,
  stopsAt: (fact: Fact) => boolean,
): Promise<{ farm: Farm; history: History }> {
  const farm = new Farm();
  const history = new History(openDatabase(':memory:'));
  for await (const fact of readExport(name, input)) {
    if (stopsAt(fact)) break;
    replayFacts(name, farm, fact);
    history.apply(fact);
  }
  return { farm, history };
}

/** PowerShell's `>` saves UTF-16, with a byte-order mark. */
async function* textOf(input: AsyncIterable<Buffer>): AsyncIterable<string> {
  let decoder: TextDecoder | undefined;
  for await (const bytes of input) {
    decoder ??= new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8');
    yield decoder.decode(bytes, { stream: true });
  }
}
