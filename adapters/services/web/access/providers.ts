// The servers that vouch for people: any that speaks OpenID Connect, and GitHub.
import { buffer } from 'node:stream/consumers';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import * as client from 'openid-client';
import { Name } from '../../../../events/config/schema.js';
import type { CompanyLogin } from '../../../../events/config/status.js';
import { decodeJson, list, type Of } from '../../../../events/decode.js';
import { UserError } from '../../../platform/system/user-error.js';
import { callHttp } from '../../notifiers/common/http.js';

/** What binds a provider's answer to the browser that has asked for it. */
export const Attempt = t.type({ state: t.string, verifier: t.string, nonce: t.string });
export type Attempt = t.TypeOf<typeof Attempt>;

export interface Person {
  readonly name: string;
  readonly groups: readonly string[];
}

const PAGE_ROWS = 100;
const MOST_PAGES = 10;

export const newAttempt = (): Attempt => ({
  state: client.randomState(),
  verifier: client.randomPKCECodeVerifier(),
  nonce: client.randomNonce(),
});

/** Unlike `fetch`, this goes through the proxy that the master's environment names. */
const fetchAsNotifiersDo: client.CustomFetch = (url, { headers, body, signal = new AbortController().signal }) =>
  callHttp(
    new URL(url),
    { headers, signal, ...(body instanceof URLSearchParams && { body: body.toString() }) },
    async (response) => {
      const fields = Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]);
      const bytes = await buffer(response);
      return new Response(bytes.length > 0 ? bytes : null, { status: response.statusCode, headers: fields });
    },
  );

/** Asked at each login, so that a provider that is away never keeps the master from starting. */
async function configurationOf(login: CompanyLogin): Promise<client.Configuration> {
  const { clientId, clientSecret } = login;
  const address = new URL(login.type === 'oidc' ? login.issuer : login.url);
  const execute = address.protocol === 'http:' ? [client.allowInsecureRequests] : [];
  const options = { execute, [client.customFetch]: fetchAsNotifiersDo };
  const metadata: client.ServerMetadata =
    login.type === 'oidc'
      ? (await client.discovery(address, clientId, undefined, undefined, options)).serverMetadata()
      : githubMetadata(`${login.url.replace(/\/$/, '')}/login/oauth`);
  const methods = metadata.token_endpoint_auth_methods_supported;
  const takesPost = methods?.includes('client_secret_post') ?? true;
  const proof = (takesPost ? client.ClientSecretPost : client.ClientSecretBasic)(clientSecret);
  const configuration = new client.Configuration(metadata, clientId, undefined, proof);
  configuration[client.customFetch] = fetchAsNotifiersDo;
  for (const allow of execute) allow(configuration);
  return configuration;
}

const githubMetadata = (issuer: string): client.ServerMetadata => ({
  issuer,
  authorization_endpoint: `${issuer}/authorize`,
  token_endpoint: `${issuer}/access_token`,
});

/** Where to send the browser. */
export async function loginPageOf(login: CompanyLogin, callback: string, attempt: Attempt): Promise<string> {
  return client.buildAuthorizationUrl(await configurationOf(login), {
    redirect_uri: callback,
    state: attempt.state,
    code_challenge: await client.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: 'S256',
    ...(login.type === 'oidc'
      ? { scope: [...new Set(['openid', ...login.scopes])].join(' '), nonce: attempt.nonce }
      : { scope: 'read:org' }),
  }).href;
}

/** `answer` is the address at which the browser has come back. */
export async function personIn(login: CompanyLogin, answer: URL, attempt: Attempt): Promise<Person> {
  const configuration = await configurationOf(login);
  const tokens = await client.authorizationCodeGrant(configuration, answer, {
    expectedState: attempt.state,
    pkceCodeVerifier: attempt.verifier,
    ...(login.type === 'oidc' && { expectedNonce: attempt.nonce }),
  });
  if (login.type === 'github') return githubUser(login, configuration, tokens.access_token);
  // Some providers leave the name or the groups out of the ID token.
  const claims = tokens.claims();
  const hasUserInfo = claims && configuration.serverMetadata().userinfo_endpoint !== undefined;
  const more = hasUserInfo ? await client.fetchUserInfo(configuration, tokens.access_token, claims.sub) : {};
  return personOf(login, [more, claims ?? {}]);
}

function personOf(
  { nameClaim, groupsClaim }: Of<CompanyLogin, 'oidc'>,
  sources: readonly Record<string, unknown>[],
): Person {
  const claim = (key: string): unknown =>
    sources.map((claims) => claims[key]).find((value) => (value ?? null) !== null);
  const name = claim(nameClaim);
  if (!Name.is(name)) throw new UserError(`it gives no "${nameClaim}"; set nameClaim to a claim that it has`);
  if (nameClaim === 'email' && String(claim('email_verified')) === 'false') {
    throw new UserError('it has not verified your mail address');
  }
  return { name, groups: [claim(groupsClaim)].flat().filter(Name.is) };
}

const Account = t.type({ login: t.string });
const Team = t.type({ slug: t.string, organization: Account });

async function githubUser(
  { url }: Of<CompanyLogin, 'github'>,
  configuration: client.Configuration,
  token: string,
): Promise<Person> {
  const api = new URL(url).host === 'github.com' ? 'https://api.github.com' : `${url.replace(/\/$/, '')}/api/v3`;
  async function get<A>(path: string, codec: t.Decoder<unknown, A>): Promise<A> {
    const response = await client.fetchProtectedResource(configuration, token, new URL(api + path), 'GET');
    const answer = decodeJson(codec, await response.text());
    if (response.ok && E.isRight(answer)) return answer.right;
    throw new UserError(`its API gave ${response.ok ? 'an unknown answer' : `HTTP ${response.status}`} for ${path}`);
  }
  async function all<Row extends t.Mixed>(path: string, row: Row): Promise<t.TypeOf<Row>[]> {
    const rows: t.TypeOf<Row>[] = [];
    for (let page = 1; page <= MOST_PAGES && rows.length === (page - 1) * PAGE_ROWS; page++) {
      rows.push(...(await get(`${path}?per_page=${PAGE_ROWS}&page=${page}`, list(row))));
    }
    return rows;
  }
  const [user, organizations, teams] = await Promise.all([
    get('/user', Account),
    all('/user/orgs', Account),
    all('/user/teams', Team),
  ]);
  return {
    name: user.login,
    groups: [
      ...organizations.map(({ login }) => login),
      ...teams.map(({ organization, slug }) => `${organization.login}:${slug}`),
    ],
  };
}
