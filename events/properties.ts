import * as t from 'io-ts';

export type PropertyValue = string | number | boolean | null | readonly PropertyValue[] | Properties;
export interface Properties {
  readonly [name: string]: PropertyValue;
}

/** No configuration allows more, so whatever has been decoded can be walked without running out of stack. */
export const MAX_NESTING = 100;

/** Whether lists and objects lie more than so many levels within each other. It looks no deeper than that. */
export const nestsBeyond = (levels: number, value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((inner) => nestsBeyond(levels - 1, inner)));

function isPlain(value: unknown): boolean {
  if (typeof value !== 'object') return ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
  return value === null || Object.values(value).every(isPlain);
}

const isPropertyValue = (value: unknown): value is PropertyValue => !nestsBeyond(MAX_NESTING, value) && isPlain(value);

const Plain = new t.Type<PropertyValue>(
  'plain data',
  isPropertyValue,
  (value, at) => {
    if (isPropertyValue(value)) return t.success(value);
    return t.failure(value, at, nestsBeyond(MAX_NESTING, value) ? 'nested deeper than limits.nesting' : undefined);
  },
  t.identity,
);

const Table = t.record(t.string, Plain, 'an object');

/** It names only the first faulty property, since a message may have a great many. */
export const Properties = new t.Type<Properties>(
  Table.name,
  Table.is,
  (value, at) => {
    if (!t.UnknownRecord.is(value)) return t.failure(value, at);
    const faulty = Object.keys(value).find((name) => !isPropertyValue(value[name]));
    return faulty === undefined ? t.success(value as Properties) : Table.validate({ [faulty]: value[faulty] }, at);
  },
  t.identity,
);
