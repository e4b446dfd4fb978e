// Tries, checkouts and uploads of trees that have a real size.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, symlinkSync } from 'node:fs';
import { GIT_ENV } from '../support/git.js';
import type { Sandbox } from '../support/sandbox.js';
import { writeFiles } from '../support/trees.js';
import { buildloom, type Contender } from './contenders.js';
import { RunningFarm } from './running-farm.js';
import { inSandbox, median, now, repeated, stamps, textOf, timed, untilQuiet } from './tools.js';

const REAL_REPOSITORY = process.env.BENCH_REPOSITORY ?? 'https://github.com/nats-io/nats-server.git';
const TRIES = 5;
const BUILDERS = 10;

const sh = (script: string, cwd: string, ...args: string[]) =>
  execFileSync('sh', ['-ec', script, 'sh', ...args], { cwd, env: GIT_ENV, encoding: 'utf8', stdio: 'pipe' }).trim();
const times = <A>(length: number, make: (i: number) => A) => Array.from({ length }, (_, i) => make(i));

const smallFiles = (count: number) =>
  Object.fromEntries(
    times(count, (i) => [
      `src/${i % 30}/${i % 1000}/file${i}.txt`,
      times(30, (line) => `line ${line} of file ${i} says ${(i * 7919 + line * 104_729) % 99_991}\n`).join(''),
    ]),
  );

function cProgram() {
  const functionOf = (file: number, n: number) =>
    `int f${file}_${n}(const int *v, int n) { int s = ${n}; for (int i = 0; i < n; i++) s = s * 31 + v[i] % ${n + 3}; printf("%d", s); return s; }\n`;
  return {
    ...Object.fromEntries(
      times(200, (i) => [`part${i}.c`, `#include <stdio.h>\n${times(20, (n) => functionOf(i, n)).join('')}`]),
    ),
    'main.c': 'int main(void) { return 0; }\n',
    Makefile: 'CFLAGS = -O2\nprogram: $(patsubst %.c,%.o,$(wildcard *.c))\n\t$(CC) -o $@ $^\n',
    '.gitignore': '*.o\nprogram\n',
  };
}

/** Each makes the repository `origin`, and names a file for a developer to edit. */
const TREES = {
  large: (sandbox: Sandbox) => (commitAll(sandbox, smallFiles(30_000)), 'src/7/7/file7.txt'),
  compiled: (sandbox: Sandbox) => (commitAll(sandbox, cProgram()), 'part7.c'),
  real: (sandbox: Sandbox) => (
    sh('git clone -q --no-local "$1" origin; cd origin; git checkout -q -B main', sandbox.root, REAL_REPOSITORY),
    'README.md'
  ),
};

function commitAll(sandbox: Sandbox, files: Record<string, string>) {
  writeFiles(sandbox.path('origin'), files);
  sh('git init -q -b main; git add .; git -c gc.auto=0 commit -qm Begin; git gc -q', sandbox.path('origin'));
}

/** From launching `try` to the end of `command`, which follows the checkout. Each try has another edit of one file. */
export const tries = (contender: Contender, tree: keyof typeof TREES, command = 'true', warmTries = false) =>
  inSandbox(async (sandbox) => {
    const [edited, ended] = [TREES[tree](sandbox), stamps(sandbox, 'ended')];
    sh('git clone -q origin developer; sleep 1; git -C developer status', sandbox.root);
    const checkout = { type: 'git', repourl: `file://${sandbox.path('origin')}`, warmTries };
    // The edit's last line shows that the try has built it.
    const steps = [checkout, `${command} && ${ended.write} && tail -1 ${edited} >> ${sandbox.path('seen')}`];
    const farm = await RunningFarm.launch(contender, sandbox, { test: steps }, 1);
    const [firstTryMs, ...later] = await repeated(1 + TRIES, async (round) => {
      appendFileSync(sandbox.path('developer', edited), `// try ${round}\n`);
      await untilQuiet([...farm.masterPids, ...farm.slavePids]);
      const launched = now();
      await farm.try(sandbox.path('developer'));
      return (await ended.reach(round + 1))[round] - launched;
    });
    await farm.verify('test', 1 + TRIES, 0);
    assert.equal(textOf(sandbox.path('seen')), times(1 + TRIES, (round) => `// try ${round}\n`).join(''));
    return { tryMs: median(later), firstTryMs };
  });

export const tenBuilders = (contender: Contender) =>
  inSandbox(async (sandbox) => {
    TREES.real(sandbox);
    const [origin, ended, trace] = [sandbox.path('origin'), stamps(sandbox, 'ended'), sandbox.path('trace')];
    const steps = [{ type: 'git', repourl: `file://${origin}` }, ended.write];
    process.env.GIT_TRACE = trace;
    const work = Object.fromEntries(times(BUILDERS, (i) => [`builder${i}`, steps]));
    const farm = await RunningFarm.launch(contender, sandbox, work, 1).finally(() => delete process.env.GIT_TRACE);
    const fetches = () => textOf(trace).match(/built-in: git (fetch|clone)/g)?.length ?? 0;
    const [first, next] = await repeated(2, async (round) => {
      const revision = sh('echo more >> README.md; git commit -qam More; git rev-parse HEAD', origin);
      const [before, launched] = [fetches(), now()];
      await farm.sendchange('main', '--revision', revision);
      const ms = Math.max(...(await ended.reach((round + 1) * BUILDERS))) - launched;
      await untilQuiet([...farm.masterPids, ...farm.slavePids]);
      return { ms, fetches: fetches() - before };
    });
    // du counts a file once, however many links it has.
    const kilobytesOfHistory = (top: string) =>
      parseInt(sh('du -sck $(find "$1" -path "*git/objects" -prune) | tail -1', sandbox.root, top));
    return {
      historyCopies: kilobytesOfHistory('slave1') / kilobytesOfHistory('origin'),
      fetches: next.fetches,
      firstCommitMs: first.ms,
      nextCommitMs: next.ms,
    };
  });

/** Both read the same files, which the step before has brought into memory. */
export const uploadOf = (count: number) =>
  inSandbox(async (sandbox) => {
    const tree = sandbox.path('tree');
    writeFiles(tree, smallFiles(count));
    const [began, ended] = [stamps(sandbox, 'began'), stamps(sandbox, 'ended')];
    const steps = [`tar cf - src | wc -c; ${began.write}`, { type: 'upload', files: 'src' }, ended.write];
    const farm = await RunningFarm.launch(buildloom, sandbox, { test: steps }, 1);
    mkdirSync(sandbox.path('slave1', 'test'));
    symlinkSync(tree, sandbox.path('slave1', 'test', 'build'));
    const rounds = await repeated(3, async (round) => {
      await farm.sendchange('test');
      const uploadMs = (await ended.reach(round + 1))[round] - (await began.reach(round + 1))[round];
      return {
        uploadMs,
        tarMs: await timed(() => sh('tar cf - src | gzip > ../archive.tar.gz', tree)),
      };
    });
    await farm.verify('test', 3, 0);
    return {
      uploadMs: median(rounds.map(({ uploadMs }) => uploadMs)),
      tarMs: median(rounds.map(({ tarMs }) => tarMs)),
    };
  });
