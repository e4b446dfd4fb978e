// A real Gitea on a free loopback port. Specs declare it with `needs('gitea', 'git')`.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, copyFileSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { ExecutionContext } from 'ava';
import { createRepository } from './git.js';
import { findProgram } from './needs.js';
import { freeLoopbackAddress } from './ports.js';

const PASSWORD = 'a-long-password';
/** Gitea refuses to run as root. */
const NOBODY = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : null;

const settings = (root: string, port: number) => `
WORK_PATH = ${root}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 20000
[security]
INSTALL_LOCK = true
SECRET_KEY = only-for-specs
PASSWORD_HASH_ALGO = pbkdf2_v1
[webhook]
ALLOWED_HOST_LIST = loopback
DELIVER_TIMEOUT = 30
[queue]
TYPE = channel
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
LEVEL = Warn
`;

/** Asks until the answer is truthy, for what Gitea does in the background and announces to nobody. */
export async function eventually<A>(what: string, ask: () => Promise<A>) {
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(100)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`gave up waiting for ${what}`);
}

export type Gitea = Awaited<ReturnType<typeof startGitea>>;

/** Its administrator is "alice". Start one for a whole file, with `shared(startGitea)`. */
export async function startGitea(t: Pick<ExecutionContext, 'teardown'>) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'buildloom-gitea-')));
  const { port } = await freeLoopbackAddress();
  const url = `http://127.0.0.1:${port}`;
  const [program, ini] = [join(root, 'gitea'), join(root, 'app.ini')];
  // It may be installed where only root can reach it.
  copyFileSync(findProgram('gitea'), program);
  writeFileSync(ini, settings(root, port));
  if (NOBODY) for (const path of [root, ini]) chownSync(path, NOBODY.uid, NOBODY.gid);
  const options = { ...NOBODY, cwd: root, env: { PATH: process.env.PATH, HOME: root, USER: 'gitea' } };

  const server = spawn(program, ['--config', ini, 'web'], { ...options, detached: true });
  let output = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (bytes) => (output += bytes));
  const ended = once(server, 'exit');
  t.teardown(async () => {
    if (server.exitCode === null && server.signalCode === null) process.kill(-server.pid, 'SIGKILL');
    await ended;
    rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  });
  await eventually('Gitea to start', async () => {
    if (server.exitCode !== null) throw new Error(`Gitea ended:\n${output}`);
    return (await fetch(`${url}/api/healthz`).catch(() => null))?.ok;
  });
  const account = ['--username=alice', '--email=alice@example.org', `--password=${PASSWORD}`, '--admin'];
  await promisify(execFile)(program, ['--config', ini, 'admin', 'user', 'create', ...account], options);

  /** Gives the status and the body of the answer. `path` follows /api/v1. */
  async function attempt(method: string, path: string, body?: object, user = 'alice') {
    const headers = { authorization: `Basic ${btoa(`${user}:${PASSWORD}`)}`, 'content-type': 'application/json' };
    const answer = await fetch(`${url}/api/v1${path}`, { method, headers, body: body && JSON.stringify(body) });
    const text = await answer.text();
    return { status: answer.status, body: text ? JSON.parse(text) : null };
  }

  /** Gives the body of the answer, and throws unless it is a success. */
  async function api(...request: Parameters<typeof attempt>) {
    const { status, body } = await attempt(...request);
    if (status >= 300) throw new Error(`${request[0]} ${request[1]} gave ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  const addUser = (username: string) =>
    api('POST', '/admin/users', {
      ...{ username, email: `${username}@example.org`, password: PASSWORD, must_change_password: false },
    });

  async function tokenOf(user = 'alice') {
    const wanted = { name: crypto.randomUUID(), scopes: ['write:repository'] };
    return (await api('POST', `/users/${user}/tokens`, wanted, user)).sha1 as string;
  }

  /** The address at which a user pushes to their own repository. */
  const pushUrl = (user: string, name: string) => `http://${user}:${PASSWORD}@127.0.0.1:${port}/${user}/${name}.git`;

  /** Makes alice's public repository, with one commit on main, and a working copy whose `origin` it is. */
  async function addRepository(name: string) {
    await api('POST', '/user/repos', { name, default_branch: 'main' });
    const local = createRepository(join(root, 'working-copies', name));
    local.git('remote', 'add', 'origin', pushUrl('alice', name));
    local.commit({ README: name }, 'Begin');
    local.git('push', 'origin', 'main');
    const path = `/repos/alice/${name}`;
    await eventually('the first push', async () => !(await api('GET', path)).empty);
    const addHook = (address: string, secret: string) =>
      api('POST', `${path}/hooks`, {
        ...{ type: 'gitea', active: true, events: ['push', 'pull_request'] },
        config: { url: address, content_type: 'json', secret },
      });
    return { ...local, apiPath: path, repourl: `${url}/alice/${name}.git`, addHook };
  }

  /** Logs alice in as a browser would. The function that it gives gets a page, or posts a form to it. */
  async function browse() {
    const cookies = new Map<string, string>();
    async function open(path: string, form?: Record<string, string>) {
      const headers = { cookie: [...cookies].map((pair) => pair.join('=')).join('; ') };
      const body = form && new URLSearchParams({ ...form, _csrf: cookies.get('_csrf') ?? '' });
      const answer = await fetch(url + path, { method: form ? 'POST' : 'GET', headers, body, redirect: 'manual' });
      for (const [, name, value] of answer.headers.getSetCookie().map((line) => /^(.*?)=([^;]*)/.exec(line))) {
        cookies.set(name, value);
      }
      return answer.text();
    }
    await open('/user/login');
    await open('/user/login', { user_name: 'alice', password: PASSWORD });
    return open;
  }

  return { url, browse, password: PASSWORD, api, attempt, addUser, tokenOf, pushUrl, addRepository };
}
