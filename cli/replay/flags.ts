import { InvalidArgumentError } from '@commander-js/extra-typings';
import { buildKey } from '../../events/build-name.js';
import type { Stamp } from '../../events/facts.js';

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d+)? ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** Reads a fact's number or a time, and gives the test for a fact that comes after it. */
export function moment(text: string): (fact: Stamp) => boolean {
  if (/^\d{1,15}$/.test(text)) return ({ seq }) => seq > Number(text);
  const [, day, minute = '00:00', second = ':00', fraction, zone = ''] = TIME.exec(text.trim()) ?? [];
  // Times are printed without their fraction, so a second stands for all of itself.
  const ms = Date.parse(`${day}T${minute}${second}${fraction ?? '.999'}${zone.toUpperCase()}`);
  // `Date.parse` takes the 30th of February for a day in March.
  if (Number.isNaN(ms) || new Date(`${day}`).toISOString().slice(0, 10) !== day) {
    throw new InvalidArgumentError('Give the number of a fact, or a time such as "2030-01-07 12:00:00"');
  }
  return ({ at }) => at > ms;
}

export function buildName(text: string): string {
  const [, builder, number] = /^(.+)\/(\d{1,15})$/s.exec(text) ?? [];
  if (builder === undefined) throw new InvalidArgumentError('Write BUILDER/NUMBER');
  return buildKey({ builder, number: Number(number) });
}
