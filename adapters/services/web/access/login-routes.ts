// Logging in with a password, logging out, and the tokens of scripts.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isSamePerson, type OpenLogin } from '../../../../actors/master/open-logins.js';
import { scopeOf } from '../../../../actors/master/rules/rights.js';
import { API, Credentials, type Token, TokenRequest } from '../../../client/web-api.js';
import { loginWith } from '../../master-api/web-users.js';
import { newSecret } from '../cookies.js';
import { bodyOf, found, HttpError, numberIn, textIn } from '../http.js';
import { TOKEN_PREFIX, type Visitor, type Visitors } from './visitors.js';

const DAY_MS = 24 * 3600 * 1000;
const [USUAL_DAYS, MOST_DAYS] = [90, 3650];
const TOKENS_OF_ONE_USER = 100;

const describe = ({ seq, name, label, role, at, expiresAt }: OpenLogin): Token => ({
  ...{ token: seq, user: name, label, role },
  ...{ createdAt: at, expiresAt },
});

export function addLoginRoutes(server: FastifyInstance, visitors: Visitors): void {
  const { master } = visitors;
  server.post(`${API}/login`, async (request, reply) => {
    const { username, password } = bodyOf(request, Credentials);
    await visitors.startSession(reply, await visitors.byPassword(request, username, password));
    return { user: username };
  });
  server.post(`${API}/logout`, async (_, reply) => {
    await visitors.endSession(reply);
    return { user: null };
  });

  /** A token that has leaked must not be able to make others. */
  const personOf = async (request: FastifyRequest): Promise<Visitor> => {
    const visitor = await visitors.require(request, 'manage tokens');
    if (visitor.kind === 'token') throw new HttpError(403, 'a token cannot manage tokens; log in yourself');
    return visitor;
  };
  const managedBy = (person: Visitor): OpenLogin[] => {
    const managesAll = scopeOf(master.farm.settings.config, person, 'administer') === 'all';
    return master.farm.logins
      .all()
      .filter((login) => login.expiresAt > Date.now() && (managesAll || isSamePerson(login, person)));
  };
  const tokensOf = (person: Visitor): OpenLogin[] => managedBy(person).filter(({ kind }) => kind === 'token');

  server.get(`${API}/tokens`, async (request) =>
    tokensOf(await personOf(request))
      .map(describe)
      .reverse(),
  );
  server.post(`${API}/tokens`, async (request) => {
    const person = await personOf(request);
    const { label, role = 'build', days = USUAL_DAYS } = bodyOf(request, TokenRequest);
    if (days < 1 || days > MOST_DAYS) throw new HttpError(400, `days must be from 1 to ${MOST_DAYS}`);
    if (tokensOf(person).filter((token) => isSamePerson(token, person)).length >= TOKENS_OF_ONE_USER) {
      throw new HttpError(400, `you have ${TOKENS_OF_ONE_USER} tokens; revoke one first`);
    }
    const secret = TOKEN_PREFIX + newSecret();
    await visitors.open(secret, { ...person, kind: 'token', label, role, expiresAt: Date.now() + days * DAY_MS });
    return { ...describe(found(loginWith(master.farm, 'token', secret), 'such user')), secret };
  });
  server.post(`${API}/tokens/:number/revoke`, async (request) => {
    const person = await personOf(request);
    const token = tokensOf(person).find(({ seq }) => seq === numberIn(request));
    await visitors.close([found(token, 'such token among those that you manage')], person.name);
    return {};
  });
  server.post(`${API}/users/:name/logout`, async (request) => {
    const person = await personOf(request);
    const logins = managedBy(person).filter(({ name }) => name === textIn(request, 'name'));
    found(logins[0], 'session or token of that user among those that you manage');
    await visitors.close(logins, person.name);
    return { ended: logins.length };
  });
}
