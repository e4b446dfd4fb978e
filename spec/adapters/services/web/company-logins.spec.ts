// Logging in through a real Gitea and a mock of GitHub, and the site behind a real nginx.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { formatAddress } from '../../../../events/address.js';
import { checkConfig } from '../../../../events/config/check.js';
import { openBrowser } from '../../../support/browser.js';
import { page as manualPage } from '../../../support/docs.js';
import { building, shell, TestFarm } from '../../../support/farm.js';
import { startGitea } from '../../../support/gitea.js';
import { needs } from '../../../support/needs.js';
import { startNginx } from '../../../support/nginx.js';
import { freeLoopbackAddress } from '../../../support/ports.js';
import { Sandbox } from '../../../support/sandbox.js';

needs(
  'gitea',
  'nginx',
  'chromium',
)('a team logs in through Gitea, at a path behind nginx, and follows a live log', async (t) => {
  const listen = formatAddress(await freeLoopbackAddress());
  const location = /^```nginx\n([^]*?)^```/m.exec(manualPage('web.md'))[1].replace('127.0.0.1:8010', listen);
  const [origin, gitea, { visit, faults }] = await Promise.all([
    startNginx(new Sandbox(t), location),
    startGitea(t),
    openBrowser(t),
  ]);
  const site = `${origin}/ci`;
  const application = { name: 'ci', redirect_uris: [`${site}/auth/gitea/callback`], confidential_client: true };
  const { client_id: clientId, client_secret: clientSecret } = await gitea.api(
    'POST',
    '/user/applications/oauth2',
    application,
  );
  await gitea.api('POST', '/orgs', { username: 'Acme' });
  await gitea.addUser('mallory');
  let gate;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    const logins = [
      { type: 'oidc', name: 'gitea', issuer: gitea.url, clientId, clientSecret, scopes: ['profile', 'groups'] },
    ];
    return {
      ...building(shell(`echo begun; ${gate.wait}; echo halfway; ${gate.wait}`)),
      roles: [{ role: 'build', groups: ['gitea:Acme:Owners'] }],
      status: [
        { type: 'listener' },
        { type: 'web', listen, url: `${site}/`, behindProxy: true, requireLogin: true, logins },
      ],
    };
  });
  const logIn = async (name: string) => {
    const page = await visit(`${site}/builders/test`);
    await page.getByRole('link', { name: 'Log in with gitea' }).click();
    await page.locator('#user_name').fill(name);
    await page.locator('#password').fill(gitea.password);
    await page.keyboard.press('Enter');
    await page.locator('#authorize-app').click();
    return page;
  };

  const stranger = await logIn('mallory');
  t.regex(await stranger.getByRole('alert').innerText(), /gitea:mallory has no role on this farm/);

  const page = await logIn('alice');
  await page.getByRole('button', { name: 'Force build' }).click();
  t.like(await farm.fact('build.started'), { reason: 'forced by gitea:alice: force build' });
  await page.getByRole('button', { name: 'Pause' }).click();
  t.regex(await page.getByRole('alert').innerText(), /lacks the role administer/);
  await page.getByRole('link', { name: '#1', exact: true }).click();
  t.is(page.url(), `${site}/builders/test/builds/1`);
  await page.locator('.line', { hasText: 'begun' }).waitFor();
  await farm.buildbot('restart', 'master');
  await gate.open();
  await page.locator('.line', { hasText: 'halfway' }).waitFor();
  await gate.open();
  await page.getByRole('button', { name: 'Rebuild' }).waitFor();
  t.is(
    await page.getByRole('link', { name: 'Download' }).getAttribute('href'),
    '/ci/api/v1/builders/test/builds/1/steps/0/logs/stdio',
  );
  t.true((await farm.ask('why', ['test', '1'])).stdout.includes(`${site}/builders/test/builds/1`));
  t.false(JSON.stringify(await farm.journal()).includes(clientSecret));
  // A proxy may also strip the path.
  for (const path of ['/healthz', '/ci/healthz']) {
    t.like(await (await fetch(`http://${listen}${path}`)).json(), { status: 'ok' });
  }

  await page.getByRole('link', { name: 'gitea:alice' }).click();
  await page.getByLabel('What it is for').fill('dashboard');
  await page.getByRole('button', { name: 'Make a token' }).click();
  const headers = { authorization: `Bearer ${await page.locator('.notice code').innerText()}` };
  t.is((await fetch(`${site}/api/v1/builds`, { headers })).status, 200);
  await page.getByRole('button', { name: 'Revoke' }).click();
  await page.getByText('No tokens').waitFor();
  t.is((await fetch(`${site}/api/v1/builds`, { headers })).status, 401);
  t.deepEqual(faults, []);
});

/** As GitHub Enterprise answers: a refused code gets status 200, and lists come in pages. */
async function startGithub(t) {
  const github = { url: '', challenge: '', teams: [] as string[] };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, github.url);
    const form = new URLSearchParams(await text(request));
    const send = (body: unknown) =>
      response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/login/oauth/authorize') {
      github.challenge = query.get('code_challenge');
      const answer = new URLSearchParams({ code: 'good', state: query.get('state'), iss: `${github.url}/login/oauth` });
      return response.writeHead(302, { location: `${query.get('redirect_uri')}?${answer}` }).end();
    }
    if (pathname === '/login/oauth/access_token') {
      const isProved = createHash('sha256').update(form.get('code_verifier')).digest('base64url') === github.challenge;
      const isGood = isProved && form.get('code') === 'good' && form.get('client_secret') === 'hush';
      return send(
        isGood
          ? { access_token: 'gho_1', token_type: 'bearer', scope: 'read:org' }
          : { error: 'bad_verification_code' },
      );
    }
    if (request.headers.authorization !== 'Bearer gho_1' || !request.headers['user-agent']) {
      return response.writeHead(401).end();
    }
    const [size, page] = [Number(query.get('per_page')), Number(query.get('page'))];
    const teams = github.teams
      .slice((page - 1) * size, page * size)
      .map((slug) => ({ slug, organization: { login: 'Acme' } }));
    send(
      { '/api/v3/user': { login: 'Octo' }, '/api/v3/user/orgs': [{ login: 'Acme' }], '/api/v3/user/teams': teams }[
        pathname
      ],
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close().closeAllConnections());
  return Object.assign(github, { url: `http://127.0.0.1:${server.address().port}` });
}

test("GitHub's teams give roles, and whoever has left them is logged out at the next login", async (t) => {
  const [github, listen] = [await startGithub(t), formatAddress(await freeLoopbackAddress())];
  const logins = [{ type: 'github', url: github.url, clientId: 'id', clientSecret: 'hush' }];
  await TestFarm.launch(
    t,
    { roles: [{ role: 'build', groups: ['github:acme:ci'] }], status: [{ type: 'web', listen, logins }] },
    0,
  );
  const site = `http://${listen}`;
  const go = async (address: string, cookie = '') => {
    const { headers } = await fetch(address, { redirect: 'manual', headers: { cookie } });
    return { to: headers.get('location'), cookie: headers.getSetCookie().at(-1)?.split(';')[0] };
  };
  const seenBy = async (cookie: string) => (await fetch(`${site}/api/v1/site`, { headers: { cookie } })).json();
  const logIn = async (next = '/queue', altered = (address: string) => address) => {
    const begun = await go(`${site}/auth/github?next=${encodeURIComponent(next)}`);
    const back = await go(altered((await go(begun.to)).to), begun.cookie);
    return { ...back, ...(await seenBy(back.cookie)) };
  };

  github.teams = [...Array.from({ length: 100 }, (_, i) => `team-${i}`), 'ci'];
  const session = await logIn();
  t.like(session, { user: 'github:Octo', to: `${site}/queue` });
  t.is((await logIn('@example.org')).to, `${site}/`);
  t.regex((await logIn('/', (address) => address.replace('state=', 'state=x'))).loginTrouble, /"state"/);
  t.regex((await logIn('/', (address) => address.replace('good', 'bad'))).loginTrouble, /bad_verification_code/);

  github.teams = [];
  t.regex((await logIn()).loginTrouble, /github:Octo has no role/);
  t.is((await seenBy(session.cookie)).user, null);
});

test('mistakes in roles, logins and the address are named', (t) => {
  const faultsOf = (config: object) =>
    E.match(
      (faults: string[]) => faults.join('\n'),
      () => '',
    )(checkConfig(config));
  t.regex(faultsOf({ roles: [{ role: 'build' }] }), /roles\[0\]: it names nobody/);
  t.regex(
    faultsOf({ roles: [{ role: 'build', groups: ['acme'] }] }),
    /roles\[0\].groups: "acme" must start with the name of a company login/,
  );
  t.regex(
    faultsOf({ roles: [{ role: 'read', users: ['ann'], tags: ['docs'] }] }),
    /roles\[0\].tags\[0\]: there is no builder with the tag "docs"/,
  );
  t.regex(faultsOf({ status: [{ type: 'web', url: 'https://example.org/api' }] }), /uses this path itself/);
  t.regex(faultsOf({ status: [{ type: 'web', url: 'https://example.org/"ci' }] }), /expected an address such as/);
});
