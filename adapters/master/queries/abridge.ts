import { MAX_MESSAGE_BYTES } from '../../../events/config/limits.js';
import { shorten } from '../../../events/decode.js';
import type { PublicFact } from '../../../events/facts.js';

const TEXT_CHARACTERS = 1000;
const LIST_ITEMS = 100;
const FREE_FORM = new Set(['properties', 'requested', 'mark']);

function cut(key: string, value: unknown): unknown {
  if (FREE_FORM.has(key)) return {};
  if (typeof value === 'string') return shorten(value, TEXT_CHARACTERS);
  return Array.isArray(value) ? value.slice(0, LIST_ITEMS) : value;
}

/** A fact may gather several inputs, and so outgrow a message. Whole, it would hold up all who follow the facts. */
export function abridged(fact: PublicFact): PublicFact {
  if (Buffer.byteLength(JSON.stringify(fact)) <= MAX_MESSAGE_BYTES) return fact;
  return JSON.parse(JSON.stringify(fact, cut)) as PublicFact;
}
