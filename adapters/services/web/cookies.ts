import { randomBytes } from 'node:crypto';
import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';

export const SESSION_LIFETIME_S = 7 * 24 * 3600;

export const newSecret = (): string => randomBytes(24).toString('base64url');

export interface CookieTerms {
  /** Tells apart the cookies of one server. */
  readonly suffix?: string;
  readonly path?: string;
  readonly secure?: boolean;
  readonly lifetimeS?: number;
}

/** Cookies are shared among a host's ports, so the name tells the servers apart. */
const nameOf = ({ socket }: FastifyRequest, suffix = ''): string => `buildloom-${socket.localPort}${suffix}`;

export const cookieIn = (request: FastifyRequest, suffix?: string): string | undefined =>
  parse(request.headers.cookie ?? '')[nameOf(request, suffix)];

/** An empty value removes it. */
export function setCookie(reply: FastifyReply, value: string, terms: CookieTerms = {}): void {
  const { suffix, path = '/', secure = false, lifetimeS = SESSION_LIFETIME_S } = terms;
  const options = { httpOnly: true, sameSite: 'lax', path, secure, maxAge: value === '' ? 0 : lifetimeS } as const;
  reply.header('Set-Cookie', serialize(nameOf(reply.request, suffix), value, options));
}
