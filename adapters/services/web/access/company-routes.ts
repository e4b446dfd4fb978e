// Logging in through a provider: the browser goes there, and comes back with a code.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { isSamePerson } from '../../../../actors/master/open-logins.js';
import { hasAnyRole, type WebUser } from '../../../../actors/master/rules/rights.js';
import { type CompanyLogin, webUrlOf } from '../../../../events/config/status.js';
import { decodeJson, shorten } from '../../../../events/decode.js';
import { pages } from '../../../../events/pages.js';
import { messageOf, UserError } from '../../../platform/system/user-error.js';
import { cookieIn, setCookie } from '../cookies.js';
import { found, textIn } from '../http.js';
import { Attempt, loginPageOf, newAttempt, personIn } from './providers.js';
import type { Visitors } from './visitors.js';

export const COMPANY_ROUTES = ['/auth/:provider', '/auth/:provider/callback'] as const;

const ATTEMPT_COOKIE = { suffix: '-attempt', lifetimeS: 15 * 60 };
export const TROUBLE_COOKIE = { suffix: '-trouble', lifetimeS: 60 };

const Pending = t.type({ provider: t.string, next: t.string, attempt: Attempt });

/** The library keeps what went wrong in the fields and the cause of its errors. */
function explain(error: unknown): string {
  if (!t.UnknownRecord.is(error) || error instanceof UserError) return messageOf(error);
  const { error: code, error_description: description, cause } = error;
  if (typeof code === 'string') {
    return typeof description === 'string' && description ? `${code} (${description})` : code;
  }
  if (cause instanceof Error) return explain(cause);
  // GitHub refuses with status 200, so its reason is only in the body.
  const body = t.UnknownRecord.is(cause) ? cause.body : undefined;
  return t.UnknownRecord.is(body) && 'error' in body ? explain(body) : messageOf(error);
}

export function addCompanyRoutes(server: FastifyInstance, visitors: Visitors): void {
  const { master, settings } = visitors;
  const site = (): string => webUrlOf({ status: [settings()] }) ?? '';
  const callbackOf = ({ name }: CompanyLogin): string => `${site()}/auth/${name}/callback`;

  /** Each step gives the address to go to next. Whatever goes wrong is told on the login page. */
  const route = (
    path: string,
    step: (login: CompanyLogin, request: FastifyRequest, reply: FastifyReply) => Promise<string>,
  ): void => {
    server.get(path, async (request, reply) => {
      const login = found(
        settings().logins.find(({ name }) => name === textIn(request, 'provider')),
        'company login of this name',
      );
      const next = await step(login, request, reply).catch((error: unknown) => {
        const trouble = `the login through ${login.name} failed: ${shorten(explain(error), 300)}`;
        master.log(`web: ${trouble}`);
        setCookie(reply, trouble, { ...visitors.cookieTerms(request), ...TROUBLE_COOKIE });
        return site() + pages.login;
      });
      return reply.redirect(next);
    });
  };

  route(COMPANY_ROUTES[0], async (login, request, reply) => {
    const [attempt, asked] = [newAttempt(), textIn(request, 'next') ?? ''];
    const next = /^\/[!-~]{0,1000}$/.test(asked) ? asked : pages.home;
    const pending: t.TypeOf<typeof Pending> = { provider: login.name, next, attempt };
    const page = await loginPageOf(login, callbackOf(login), attempt);
    setCookie(reply, JSON.stringify(pending), { ...visitors.cookieTerms(request), ...ATTEMPT_COOKIE });
    return page;
  });

  route(COMPANY_ROUTES[1], async (login, request, reply) => {
    const pending = decodeJson(Pending, cookieIn(request, ATTEMPT_COOKIE.suffix) ?? '');
    for (const cookie of [ATTEMPT_COOKIE, TROUBLE_COOKIE]) {
      setCookie(reply, '', { ...visitors.cookieTerms(request), ...cookie });
    }
    if (E.isLeft(pending) || pending.right.provider !== login.name) {
      throw new UserError(`it took too long, or began at another address than ${site()}; try again`);
    }
    const answer = new URL(callbackOf(login) + new URL(request.url, site()).search);
    const { name, groups } = await personIn(login, answer, pending.right.attempt);
    const qualified = (own: string): string => `${login.name}:${own}`;
    const user: WebUser = {
      name: qualified(name),
      provider: login.name,
      groups: groups.map(qualified),
      role: 'administer',
    };
    if (!hasAnyRole(master.farm.settings.config, user)) {
      await visitors.close(
        master.farm.logins.all().filter((open) => isSamePerson(open, user)),
        user.name,
      );
      master.log(`web: ${user.name} is in the groups ${JSON.stringify(user.groups)}`);
      throw new UserError(`${user.name} has no role on this farm; "roles" in its configuration gives one`);
    }
    await visitors.startSession(reply, user);
    return site() + pending.right.next;
  });
}
