// What all routes share: refusals, and the decoding of what a request says.
import type { FastifyReply, FastifyRequest } from 'fastify';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decode } from '../../../events/decode.js';
import type { Ask, Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import { UserError } from '../../platform/system/user-error.js';

export class HttpError extends UserError {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** Gives the farm that a request is about, as its visitor may see it. */
export type AskFor = (request: FastifyRequest) => Ask;

export function found<A>(value: A | null | undefined, what: string): A {
  if (value === null || value === undefined) throw new HttpError(404, `there is no ${what}`);
  return value;
}

export function bodyOf<A>({ body }: FastifyRequest, codec: t.Decoder<unknown, A>): A {
  const decoded = decode(codec, body);
  if (E.isLeft(decoded)) throw new HttpError(400, decoded.left);
  return decoded.right;
}

/** A part of the path, or else of the query string. */
export function textIn({ params, query }: FastifyRequest, name: string): string | undefined {
  const [value] = [params, query].flatMap((values) =>
    t.UnknownRecord.is(values) && Object.hasOwn(values, name) ? [values[name]] : [],
  );
  if (value === undefined || typeof value === 'string') return value;
  throw new HttpError(400, `give ${name} once`);
}

export function countOf(text: string | undefined, name: string): number | undefined {
  if (text !== undefined && !/^\d{1,15}$/.test(text)) throw new HttpError(400, `${name} must be a whole number`);
  return text === undefined ? undefined : Number(text);
}

export const countIn = (request: FastifyRequest, name: string): number | undefined =>
  countOf(textIn(request, name), name);

export const builderIn = (request: FastifyRequest): string => textIn(request, 'builder') ?? '';
export const numberIn = (request: FastifyRequest): number => countIn(request, 'number') ?? 0;
export const buildIn = (request: FastifyRequest): { builder: string; number: number } => ({
  builder: builderIn(request),
  number: numberIn(request),
});

/** A parameter of the query string that may be given several times. */
export function textsIn({ query }: FastifyRequest, name: string): string[] {
  return t.UnknownRecord.is(query) && Object.hasOwn(query, name) ? [query[name]].flat().filter(t.string.is) : [];
}

/** The path under which a proxy shows the site, such as `/ci`, or nothing. */
export const rootOf = (url: string | null): string => (url === null ? '' : new URL(url).pathname.replace(/\/$/, ''));

export const BUILD_PATH = `${API}/builders/:builder/builds/:number`;

/** Adds a route that reads the farm. */
export type Get = (
  path: string,
  respond: (farm: Reader, request: FastifyRequest, reply: FastifyReply) => Promise<unknown>,
) => void;
