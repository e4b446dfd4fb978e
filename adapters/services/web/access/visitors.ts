import type { FastifyReply, FastifyRequest } from 'fastify';
import type { OpenLogin } from '../../../../actors/master/open-logins.js';
import { userWithPassword, type WebUser } from '../../../../actors/master/rules/rights.js';
import type { WebTarget } from '../../../../events/config/status.js';
import { UserError } from '../../../platform/system/user-error.js';
import { requireRoom } from '../../master-api/commands.js';
import type { MasterApi } from '../../master-api/master-api.js';
import { checkPassword, digestOf, loginWith, passwordHashOf } from '../../master-api/web-users.js';
import { TooManyLogins } from '../../users/login-gate.js';
import { cookieIn, type CookieTerms, newSecret, SESSION_LIFETIME_S, setCookie } from '../cookies.js';
import { HttpError, rootOf } from '../http.js';

/** `kind` says what has proved who it is. A password has none. */
export type Visitor = WebUser & Partial<Pick<OpenLogin, 'kind'>>;

/** It lets a scanner find a token that has leaked. */
export const TOKEN_PREFIX = 'buildloom_';

const PASSWORDS_REMEMBERED = 10_000;

/** The proxy adds the last entry, perhaps with a port. The client may have written the others. */
const forwardedFor = ({ headers }: FastifyRequest): string =>
  String(headers['x-forwarded-for'] ?? '')
    .replace(/.*,/, '')
    .trim()
    .replace(/^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/, '$1$2');

/** Who is logged in: by cookie, by token or by HTTP Basic. */
export class Visitors {
  /** For each login that has passed, the hash that its user then had. A script is thus spared the hashing after its first request. */
  private readonly passed = new Map<string, string | null>();

  constructor(
    readonly master: MasterApi,
    readonly settings: () => WebTarget,
  ) {}

  async of(request: FastifyRequest): Promise<Visitor | null> {
    const [, scheme, credentials = ''] = /^(Basic|Bearer) (.+)$/i.exec(request.headers.authorization ?? '') ?? [];
    const isBasic = scheme?.toLowerCase() === 'basic';
    const [name = '', ...rest] = isBasic ? Buffer.from(credentials, 'base64').toString().split(':') : [];
    const secret = isBasic ? (rest.at(-1) ?? '') : credentials;
    // A proxy that guards the site may add a token of its own.
    if (!secret.startsWith(TOKEN_PREFIX) && !isBasic) return this.sessionOf(request);
    const token = loginWith(this.master.farm, 'token', secret);
    if (token) return token;
    if (isBasic) return this.byPassword(request, name, rest.join(':'));
    throw new HttpError(401, 'this token has expired or was revoked; make a new one on your account page');
  }

  async require(request: FastifyRequest, deed: string): Promise<Visitor> {
    const visitor = await this.of(request);
    if (!visitor) throw new HttpError(401, `log in to ${deed}`);
    return visitor;
  }

  async byPassword(request: FastifyRequest, name: string, password: string): Promise<WebUser> {
    const [key, hash] = [digestOf(JSON.stringify([name, password])), passwordHashOf(this.master.farm, name)];
    const address = (this.settings().behindProxy && forwardedFor(request)) || request.ip;
    const isRemembered = (): boolean => this.passed.get(key) === hash;
    await checkPassword(this.master, { name, password, address, isRemembered }).catch((error) => {
      throw error instanceof UserError && !(error instanceof TooManyLogins) ? new HttpError(401, error.message) : error;
    });
    if (passwordHashOf(this.master.farm, name) !== hash) throw new HttpError(401, 'the password has just been changed');
    if (this.passed.size >= PASSWORDS_REMEMBERED) this.passed.clear();
    this.passed.set(key, hash);
    return userWithPassword(name);
  }

  async startSession(reply: FastifyReply, user: WebUser): Promise<void> {
    const secret = newSecret();
    await this.open(secret, { ...user, kind: 'session', label: '', expiresAt: Date.now() + SESSION_LIFETIME_S * 1000 });
    setCookie(reply, secret, this.cookieTerms(reply.request));
  }

  async endSession(reply: FastifyReply): Promise<void> {
    const session = this.sessionOf(reply.request);
    if (session) await this.close([session], session.name);
    setCookie(reply, '', this.cookieTerms(reply.request));
  }

  async open(secret: string, login: Omit<OpenLogin, 'seq' | 'at' | 'digest'>): Promise<void> {
    const { kind, name, provider, groups, role, label, expiresAt } = login;
    requireRoom(this.master);
    const fields = { kind, name, provider, groups, role, label, expiresAt };
    await this.master.submit({ type: 'login.opened', ...fields, digest: digestOf(secret) });
  }

  async close(logins: readonly OpenLogin[], by: string): Promise<void> {
    if (logins.length === 0) return;
    requireRoom(this.master);
    await this.master.submit({ type: 'login.closed', logins: logins.map(({ seq }) => seq), by });
  }

  cookieTerms({ headers }: FastifyRequest): CookieTerms {
    const { url, tls } = this.settings();
    // A browser that comes back from a provider names no origin.
    const secure = tls !== null || (headers.origin ?? url ?? '').startsWith('https:');
    return { path: rootOf(url) || '/', secure };
  }

  private sessionOf(request: FastifyRequest): OpenLogin | null {
    return loginWith(this.master.farm, 'session', cookieIn(request) ?? '');
  }
}
