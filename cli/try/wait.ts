import { stripVTControlCharacters } from 'node:util';
import { type BuilderProgress, firstFailure, type Standing } from '../../actors/try-waiter.js';
import { readBuildLog } from '../../adapters/client/build-log.js';
import type { Client } from '../../adapters/client/client.js';
import { awaitVerdict } from '../../adapters/client/try/progress.js';
import { systemClock } from '../../adapters/platform/system/clock.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { commandLine } from '../../adapters/platform/text/command-line.js';
import { persist } from '../../adapters/store/nats/retry.js';
import { buildKey } from '../../events/build-name.js';
import { formatContact } from '../../events/contact.js';
import { pages } from '../../events/pages.js';
import { passed } from '../../events/results.js';
import { builds, countsAgainst } from '../../projections/builds.js';
import { pourJson, say, warn } from '../shared/output.js';
import { verdictLines } from '../shared/verdict-text.js';
import { type Display, liveDisplay, plainDisplay } from './progress.js';

const TAIL_LINES = 20;
const TAIL_BYTES = 8192;
const INTERRUPTED = 130;

export function requireTaken(standing: Standing): void {
  if (standing.kind === 'refused') throw new UserError(`the job was refused: ${standing.reason}`);
  if (standing.kind === 'taken') for (const warning of standing.warnings) warn(`warning: ${warning}`);
}

function displayFor(quiet: boolean): Display | null {
  if (quiet) return null;
  return process.stdout.isTTY && process.env.TERM !== 'dumb'
    ? liveDisplay(process.stdout)
    : plainDisplay(process.stdout, systemClock);
}

/** Shows a job to its verdict, and gives the exit code. */
export async function waitForJob(
  client: Client,
  jobId: string,
  { quiet, json }: { quiet: boolean; json: boolean },
): Promise<number> {
  const display = displayFor(quiet);
  let job: number | null = null;
  const verdict = awaitVerdict(
    client,
    jobId,
    (standing) => {
      if (standing.kind === 'taken') job = standing.job;
      display?.show(standing);
    },
    { waitsForAll: json },
  );
  const interruption = new Promise<null>((resolve) => process.once('SIGINT', () => resolve(null)));
  const standing = await Promise.race([verdict, interruption]).finally(() => display?.close());
  if (standing === null) {
    warn(`no longer waiting; the job goes on. ${howToCancel(client, job)}`);
    return INTERRUPTED;
  }
  requireTaken(standing);
  if (standing.kind !== 'taken') {
    throw new UserError('the master has not seen the job; is that job directory one of its own?');
  }

  await (json ? pourJson(await reportOf(client, standing)) : sayOutcome(client, standing));
  return standing.builders.every(({ result }) => result === 'success') ? 0 : 1;
}

type Taken = Extract<Standing, { kind: 'taken' }>;

async function reportOf(client: Client, { job, builders }: Taken): Promise<object> {
  const builds = builders.map(({ builder, number, result, summary, comparison }) => {
    const hasPassed = result !== null && passed(result);
    const why = hasPassed
      ? ''
      : result === 'failure'
        ? 'the try scheduler does not have compareWithBase'
        : 'the build did not run to a result';
    const uncompared = { verdict: hasPassed ? 'passed' : 'unknown', base: null, basis: null, failures: [], why };
    return { builder, number, result, summary, ...(comparison ?? uncompared) };
  });
  return { job, url: await client.addressOf(pages.try(job)), builds };
}

async function sayOutcome(client: Client, standing: Taken): Promise<void> {
  const failure = firstFailure(standing.builders);
  const complete = standing.builders.every(({ result }) => result !== null);
  say(complete ? 'All Builds Complete' : 'A build has failed; the others go on');
  for (const { builder, result, summary, comparison } of standing.builders.toSorted((a, b) =>
    a.builder.localeCompare(b.builder),
  )) {
    say(`${builder}: ${result === null ? 'not finished' : `${result} (${summary})`}`);
    for (const line of comparison ? verdictLines(builder, comparison) : []) say(`  ${line}`);
  }
  if (failure) await explain(client, failure);
  if (!complete) say(howToCancel(client, standing.job));
}

const masterFlag = (client: Client): string[] => ['--master', formatContact(client.link.contact)];

function howToCancel(client: Client, job: number | null): string {
  const number = job === null ? 'JOB' : `${job}`;
  const argv =
    client.login.role === 'try'
      ? ['try', '--connect', 'pb', ...masterFlag(client), '--username', client.login.name, '--cancel', number]
      : ['cancel', ...masterFlag(client), '--try', number];
  return `To cancel it: ${commandLine(['buildbot', ...argv])}`;
}

async function explain(client: Client, { builder, number }: BuilderProgress): Promise<void> {
  const build = number === null ? null : await persist(() => client.get(builds, buildKey({ builder, number })));
  const failed = build?.steps.filter(({ result }) => result !== null && result !== 'skipped' && !passed(result)) ?? [];
  const step = failed.find((step) => build && countsAgainst(build, step)) ?? failed[0];
  if (!build || !step) return;
  let tail = Buffer.alloc(0);
  for await (const piece of readBuildLog(client, { builder, number: build.number, step: step.name, follow: true })) {
    if (piece.kind === 'output') tail = Buffer.concat([tail, piece.bytes.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
  }
  say('');
  say(`${buildKey(build)}, step ${step.name}: ${step.summary}`);
  const text = stripVTControlCharacters(tail.toString()).trimEnd();
  for (const line of text ? text.split(/\r?\n/).slice(-TAIL_LINES) : []) say(`  | ${line.replaceAll('\t', '    ')}`);
  const login = client.login.name === 'statusClient' ? [] : ['--username', client.login.name];
  say(
    `The whole log: ${commandLine(['buildbot', 'log', ...masterFlag(client), ...login, '--step', step.name, builder, `${build.number}`])}`,
  );
  const address = await client.addressOf(pages.build(build));
  if (address) say(address);
}
