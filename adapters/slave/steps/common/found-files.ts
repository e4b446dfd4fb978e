// The files that a step's globs stand for, and what is amiss with them.
import { type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { excess } from '../../../../events/config/limits.js';
import type { ReadyStep } from '../../../../events/config/steps.js';
import { withContents } from '../../../client/artifacts.js';
import { LongWork } from '../../../platform/system/long-work.js';
import { LEADS_OUT } from '../../containers/confinement.js';
import { crawl } from './crawl.js';
import { StepEnded } from '../../step-ending.js';
import type { BuildSite, StepRun } from './step-run.js';

const NAMES_IN_SUMMARY = 3;
const OLD_NAMES_IN_LOG = 1000;
/** The kernel dates files by a clock that lags by a tick, and some file systems keep only every other second. */
const [TICK_MS, COARSEST_DATE_MS] = [20, 2000];

export interface FoundFile {
  /** Relative to the step's directory. */
  readonly name: string;
  readonly stats: Stats;
}

export const fileCount = ({ length }: readonly unknown[]): string => `${length} file${length === 1 ? '' : 's'}`;

export const firstOf = (names: readonly string[]): string =>
  [...names.slice(0, NAMES_IN_SUMMARY), ...(names.length > NAMES_IN_SUMMARY ? ['…'] : [])].join(', ');

const isBeforeBuild = (dateMs: number, { startedAtMs }: BuildSite): boolean =>
  dateMs < startedAtMs - (dateMs % 1000 === 0 ? COARSEST_DATE_MS : TICK_MS);

/** One that this build has unpacked or moved here has an old date too, but a new time of change, unless it changed owners. */
export const cameBeforeBuild = ({ ctimeMs, mtimeMs }: Stats, site: BuildSite): boolean =>
  isBeforeBuild(site.containers.hasLentFiles ? mtimeMs : ctimeMs, site);

/** Each glob that asks for files, at the head of a list of those that leave files out. */
export function eachGlob(globs: readonly string[]): [string, ...string[]][] {
  const exclusions = globs.filter((glob) => /^!(?!\()/.test(glob));
  return globs.filter((glob) => !exclusions.includes(glob)).map((glob) => [glob, ...exclusions]);
}

/** Fails the step if there are no files. `gaps` tells of what was asked for and is not among them. */
export async function findFiles(
  run: StepRun<Extract<ReadyStep, { files: unknown }>>,
  { notesOld = true } = {},
): Promise<{ files: FoundFile[]; gaps: string[] }> {
  const { step, directory, logs } = run;
  const [names, leftOut, unmatched] = [new Set<string>(), new Set<string>(), [] as string[]];
  for (const globs of eachGlob(step.files)) {
    const found = await crawl(directory, withContents(globs), run.abort);
    for (const name of found.names) {
      if (run.site.confinement.leadsOut(resolve(directory, name))) leftOut.add(`${name} (${LEADS_OUT})`);
      else names.add(name);
    }
    for (const entry of found.leftOut) leftOut.add(entry);
    if (found.names.length === 0) unmatched.push(globs[0]);
  }
  const omissions = [...leftOut].sort();
  for (const entry of omissions) logs.note(`left out ${entry}`);
  const gaps = omissions.length > 0 ? [`left out ${firstOf(omissions)}`] : [];
  if (names.size === 0) {
    throw new StepEnded('failure', [`no file matches ${step.files.join(', ')}`, ...gaps].join('; '));
  }
  for (const glob of unmatched) logs.note(`no file matches ${glob}`);
  if (unmatched.length > 0) gaps.unshift(`no file matches ${firstOf(unmatched)}`);

  const files: FoundFile[] = [];
  let old = 0;
  const work = new LongWork((line) => logs.note(line), run.abort);
  for (const name of [...names].sort()) {
    if (files.length % 100 === 0) await work.pause(() => `looking at file ${files.length} of ${names.size}`);
    const stats = statSync(resolve(directory, name));
    if (notesOld && isBeforeBuild(stats.mtimeMs, run.site) && ++old <= OLD_NAMES_IN_LOG) {
      logs.note(`${name} is older than this build: it was written at ${stats.mtime.toISOString()}`);
    }
    files.push({ name, stats });
  }
  if (old > OLD_NAMES_IN_LOG) logs.note(`and so are ${old - OLD_NAMES_IN_LOG} more files`);
  return { files, gaps };
}

/** Fails the step if one of these files is larger than a limit, before any is read. */
export function requireWithin(
  { site }: StepRun,
  key: 'artifactBytes' | 'junitBytes',
  files: readonly FoundFile[],
): void {
  for (const { name, stats } of files) {
    const refusal = excess(site.plan.limits, key, `${name} has`, stats.size, 'bytes');
    if (refusal !== null) throw new StepEnded('failure', refusal);
  }
}
