import { createHash, randomBytes } from 'node:crypto';
import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { UserError } from '../../platform/system/user-error.js';
import { TooManyLogins, type WebLogin } from '../users/login-gate.js';
import { HttpError } from './http.js';

export interface Accounts {
  /** Throws unless the password is right. */
  readonly check: (login: WebLogin) => Promise<unknown>;
  readonly addressOf: (request: FastifyRequest) => string;
  readonly hashOf: (name: string) => string | null;
}

interface Session {
  readonly name: string;
  /** The password's hash at the login. The session ends when that changes. */
  readonly hash: string | null;
  readonly expiresAt: number;
}

const LIFETIME_S = 7 * 24 * 3600;
const MAX_SESSIONS = 10_000;

export const newToken = (): string => randomBytes(24).toString('base64url');

/** Cookies are shared among a host's ports, so the name tells the servers apart. */
const cookieName = ({ socket }: FastifyRequest): string => `buildloom-${socket.localPort}`;

export const tokenIn = (request: FastifyRequest): string | undefined =>
  parse(request.headers.cookie ?? '')[cookieName(request)];

export function giveToken(reply: FastifyReply, token: string, { secure = false } = {}): void {
  const maxAge = token === '' ? 0 : LIFETIME_S;
  reply.header(
    'Set-Cookie',
    serialize(cookieName(reply.request), token, { httpOnly: true, sameSite: 'lax', path: '/', secure, maxAge }),
  );
}

const digestOf = (text: string): string => createHash('sha256').update(text).digest('base64');

/** Who is logged in, by cookie or by HTTP Basic. */
export class Sessions {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly accounts: Accounts) {}

  async logIn(request: FastifyRequest, name: string, password: string): Promise<string> {
    const token = newToken();
    await this.admit(digestOf(token), { name, password, address: this.accounts.addressOf(request) });
    return token;
  }

  logOut(request: FastifyRequest): void {
    this.sessions.delete(digestOf(tokenIn(request) ?? ''));
  }

  async userOf(request: FastifyRequest): Promise<string | null> {
    const basic = /^Basic (.+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (basic === undefined) return this.holderOf(digestOf(tokenIn(request) ?? ''));
    // A script sends its password each time, and is spared the hashing after the first. No cookie leads to this key.
    const key = `basic ${digestOf(basic)}`;
    const [name = '', ...password] = Buffer.from(basic, 'base64').toString().split(':');
    const isRemembered = (): boolean => this.holderOf(key) !== null;
    await this.admit(key, {
      name,
      password: password.join(':'),
      address: this.accounts.addressOf(request),
      isRemembered,
    });
    return this.holderOf(key);
  }

  private async admit(key: string, login: WebLogin): Promise<void> {
    const { name } = login;
    const hash = this.accounts.hashOf(name);
    await this.accounts.check(login).catch((error) => {
      throw error instanceof UserError && !(error instanceof TooManyLogins) ? new HttpError(401, error.message) : error;
    });
    this.sessions.set(key, { name, hash, expiresAt: Date.now() + LIFETIME_S * 1000 });
    const [oldest] = this.sessions.keys();
    if (oldest && this.sessions.size > MAX_SESSIONS) this.sessions.delete(oldest);
  }

  private holderOf(key: string): string | null {
    const session = this.sessions.get(key);
    return session && Date.now() < session.expiresAt && this.accounts.hashOf(session.name) === session.hash
      ? session.name
      : null;
  }
}
