// Follows docs/first-hour.md block by block, as its reader does. The sandbox is the reader's home directory.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir, hostname } from 'node:os';
import { delimiter, join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { page } from '../support/docs.js';
import { TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { builtFile } from '../support/sandbox.js';

/** A fenced block, with the paragraph that introduces it. */
type Block = { lead: string; language: string; code: string };

const blocksIn = (section: string): Block[] =>
  [...section.matchAll(/([^]*?)^```(\w+)\n([^]*?)^```/gm)].map(([, prose, language, code]) => ({
    lead: prose.trim().split('\n\n').at(-1).replaceAll('\n', ' '),
    language,
    code,
  }));

/** Makes the edit that the block's introduction asks for. */
function edited(config: string, { lead, code }: Block) {
  if (lead.startsWith('Replace the whole of `master/master.cfg.ts`')) return code;
  const list = /add this to the list `(\w+)`/.exec(lead)?.[1];
  const start = list ? `${list}: [` : /replace the line that begins with `(.+?)`/.exec(lead)?.[1];
  const lines = config.split('\n');
  const index = lines.findIndex((line) => start && line.trimStart().startsWith(start));
  assert(index >= 0, `a reader would not know where this goes: ${lead}\n${code}`);
  return (list ? lines.toSpliced(index + 1, 0, code) : lines.with(index, code)).join('\n');
}

/** Blanks out what the guide says will differ: times, ids and the host's name. */
const comparableLines = (text: string, host: string) =>
  text
    .replace(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/g, 'TIME')
    .replace(/\b(\d+m)?[\d.]+m?s\b/g, 'DURATION')
    .replace(/\b[0-9a-f]{7,}\b/g, 'ID')
    .replace(/ +/g, ' ')
    .replaceAll(` idle ${host} `, ' idle HOST ')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

class Reader {
  /** What the last block of commands printed. */
  printed = '';
  private directory: string;
  private pushes = 0;

  constructor(
    private readonly t: ExecutionContext,
    private readonly farm: TestFarm,
  ) {
    this.directory = farm.root;
  }

  /** Stands in for npm, which spec/install checks. */
  install() {
    mkdirSync(this.farm.path('bin'));
    for (const name of ['buildbot', 'buildslave']) symlinkSync(builtFile(`${name}.cjs`), this.farm.path('bin', name));
    writeFileSync(this.farm.path('.gitconfig'), '[user]\nname = Alice\nemail = alice@example.org\n');
  }

  async follow(block: Block) {
    const config = this.farm.path('farm', 'master', 'master.cfg.ts');
    if (block.language === 'ts') writeFileSync(config, edited(readFileSync(config, 'utf8'), block));
    else if (block.language === 'text') this.expect(block.code);
    else if (block.code.startsWith('npm ci')) this.install();
    else await this.type(block.code);
  }

  private async type(commands: string) {
    const { farm } = this;
    const env = {
      ...Object.fromEntries(
        Object.keys(process.env).flatMap((name) => (/^GIT_/.test(name) ? [[name, undefined]] : [])),
      ),
      HOME: farm.root,
      PATH: `${farm.path('bin')}${delimiter}${process.env.PATH}`,
      GIT_CONFIG_NOSYSTEM: '1',
      XDG_CONFIG_HOME: undefined,
      // The broker that is already cached, so that the new home does not fetch another.
      XDG_CACHE_HOME: process.env.XDG_CACHE_HOME || join(homedir(), '.cache'),
    };
    const script = `exec 2>&1\n${commands}pwd > ~/directory`;
    const { code, output } = await farm.launch(['bash', '-ec', script], { cwd: this.directory, env }).ended;
    assert.equal(code, 0, `${commands}\n${output}`);
    this.printed = output;
    this.directory = readFileSync(farm.path('directory'), 'utf8').trim();

    // A reader takes seconds between blocks. These are the events that pass in that time.
    if (/^buildbot start/m.test(commands)) await farm.fact('poller.advanced');
    if (/^git .*push$/m.test(commands)) await farm.finished([1, 2, 4][this.pushes++]);
  }

  /** Each line that the guide shows must have been printed, in that order. */
  private expect(shown: string) {
    const printed = comparableLines(this.printed, hostname());
    let next = 0;
    for (const line of comparableLines(shown, 'ci')) {
      next = printed.indexOf(line, next) + 1;
      this.t.true(next > 0, `the guide shows\n${line}\nbut this was printed:\n${this.printed}`);
    }
  }
}

needs(
  'bash',
  'git',
  'openssl',
)('a reader of docs/first-hour.md sees what it says, and ends with a farm', async (t) => {
  const farm = await TestFarm.create(t);
  const web = `127.0.0.1:${(await freeLoopbackAddress()).port}`;
  for (const directory of ['master', 'slave1', 'slave2']) farm.own('farm', directory);
  const inFarm = (...parts: string[]) => farm.path('farm', ...parts);
  const reader = new Reader(t, farm);

  /** What the prose of a section promises, beyond the output that it shows. */
  const promises: Record<string, () => Promise<void>> = {
    async 'See the farm in a browser'() {
      const password = /Log in as alice with (\w+)/.exec(reader.printed)[1];
      const build = `http://${web}/api/v1/builders/test/builds/2`;
      t.is((await fetch(build)).status, 401);
      const login = await fetch(`http://${web}/api/v1/login`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ username: 'alice', password }),
      });
      const cookie = login.headers.get('set-cookie').split(';')[0];
      t.like(await (await fetch(build, { headers: { cookie } })).json(), { result: 'failure' });
    },
    async 'Open the master to other machines'() {
      // The master here stays on loopback, so checkconfig, which binds nothing, judges the guide's own address.
      const open = readFileSync(inFarm('master', 'master.cfg.ts'), 'utf8').replace(farm.master, '0.0.0.0:9989');
      writeFileSync(farm.path('open.ts'), open);
      const check = () => farm.attempt('buildbot', ['checkconfig', 'open.ts']);
      copyFileSync(inFarm('master', 'passwords.json'), farm.path('passwords.json'));
      t.like(await check(), { code: 0, stderr: '' });
      writeFileSync(farm.path('passwords.json'), '{"linux":"pw","status":"clientpw","admin":"pw","alice":"pw"}');
      t.is((await check()).stderr.match(/has a well-known password/g)?.length, 4);
      for (const file of ['master/passwords.json', '.buildbot/options']) t.is(statSync(inFarm(file)).mode & 0o77, 0);
    },
    async 'Back up'() {
      // The sandbox's own master directory is not the reader's, and is still empty.
      for (const file of ['master.cfg.ts', 'passwords.json']) {
        copyFileSync(inFarm('backup', file), farm.path('master', file));
      }
      await farm.buildbot('restore', 'master', inFarm('backup', 'farm.backup'));
      const { stdout } = await farm.buildbot('events', 'master');
      t.is(stdout.match(/"type":"build\.finished"/g)?.length, 4);
    },
    async 'Stop the farm'() {
      for (const directory of ['master', 'slave1', 'slave2']) t.false(existsSync(inFarm(directory, 'twistd.pid')));
    },
  };

  const guide = page('first-hour.md')
    .replace(/(127\.0\.0\.1|0\.0\.0\.0):9989/g, farm.master)
    .replace(/(127\.0\.0\.1|0\.0\.0\.0):8010/g, web);
  for (const section of guide.split(/^## /m)) {
    for (const block of blocksIn(section)) await reader.follow(block);
    const [heading] = section.split('\n');
    await promises[heading]?.();
    delete promises[heading];
  }
  t.deepEqual(Object.keys(promises), [], 'the guide has lost these sections');
});
