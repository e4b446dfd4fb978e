// A retry overwrites the reports of the attempt that failed. They are read first, so that a flaky test is seen as one.
import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { ReadyStep, Step, StepOf } from '../../../../../events/config/steps.js';
import { withContents } from '../../../../client/artifacts.js';
import { crawl } from '../../common/crawl.js';
import { eachGlob, cameBeforeBuild } from '../../common/found-files.js';
import type { BuildSite } from '../../common/step-run.js';
import { readJunit } from './report.js';

/** The site's `startedAtMs` is when the step began. A report that cannot be read is for its own step to complain of. */
export async function noteFailedAttempt(
  ahead: readonly Step[],
  fill: (step: Step) => ReadyStep,
  site: BuildSite,
  abort: AbortSignal,
): Promise<void> {
  const note = async (step: Step): Promise<void> => {
    const ready = fill(step);
    if (ready.type !== 'junit') return;
    await site.containers.handBack();
    for (const path of await reportsOf(ready, site, abort)) await noteFailures(path, site).catch(() => undefined);
  };
  for (const step of ahead) if (step.type === 'junit') await note(step).catch(() => undefined);
}

async function reportsOf({ workdir, files }: StepOf<'junit'>, site: BuildSite, abort: AbortSignal): Promise<string[]> {
  const directory = resolve(site.builddir, workdir);
  const found = await Promise.all(eachGlob(files).map((globs) => crawl(directory, withContents(globs), abort)));
  return found.flatMap(({ names }) => [...names].map((name) => resolve(directory, name)));
}

async function noteFailures(path: string, site: BuildSite): Promise<void> {
  site.confinement.require(path);
  const stats = await stat(path);
  if (stats.size > site.plan.limits.junitBytes || cameBeforeBuild(stats, site)) return;
  const failed = (await readJunit(path, await readFile(path))).filter(({ outcome }) => outcome === 'failed');
  site.retriedTests.set(path, new Set([...(site.retriedTests.get(path) ?? []), ...failed.map(({ name }) => name)]));
}
