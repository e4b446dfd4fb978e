import { dirname, join } from 'node:path';
import type { StepOf } from '../../../../events/config/steps.js';
import { FoundArtifacts } from '../../../../events/queries.js';
import { fetchFiles } from '../../../client/artifact-files.js';
import { matcherOf } from '../../../client/artifacts.js';
import { LEADS_OUT } from '../../containers/confinement.js';
import { type Ending, withWarnings } from '../../step-ending.js';
import { eachGlob, fileCount, firstOf } from '../common/found-files.js';
import type { StepRun, StepType } from '../common/step-run.js';

export const download: StepType<StepOf<'download'>> = {
  describe: ({ files }) => `download ${files.join(' ')}`,
  run: runDownload,
};

async function runDownload(run: StepRun<StepOf<'download'>>): Promise<Ending> {
  const { master, plan, properties, confinement } = run.site;
  const { builder, latest, files } = run.step;
  const query = {
    type: 'artifacts.find',
    for: { builder: plan.builder, number: plan.number },
    builder,
    latest,
    takesBundles: true,
    // The master may not have heard of the checkout yet.
    revision: typeof properties.got_revision === 'string' ? properties.got_revision : null,
  } as const;
  const found = await run.retry(() => master.ask(query, FoundArtifacts));
  const from = `${found.builder}/${found.number}`;
  const [matches, barred] = [matcherOf(files), [] as string[]];
  const isBarred = (name: string): boolean =>
    confinement.leadsOut(dirname(join(run.directory, name))) && barred.push(name) > 0;
  const wanted = await fetchFiles(found.artifacts, {
    client: master,
    retry: run.retry,
    isWanted: (name) => matches(name) && !isBarred(name),
    directory: run.directory,
  });
  if (barred.length > 0) return { result: 'failure', summary: `${firstOf(barred)} would lie ${LEADS_OUT}` };
  if (wanted.length === 0) return { result: 'failure', summary: `no artifact of ${from} matches ${files.join(', ')}` };
  for (const { name, bytes } of wanted) run.logs.note(`${name} (${bytes} bytes)`);
  const unmatched = eachGlob(files).flatMap((globs) =>
    wanted.map(({ name }) => name).some(matcherOf(globs)) ? [] : globs[0],
  );
  for (const glob of unmatched) run.logs.note(`no artifact matches ${glob}`);
  const gaps = unmatched.length > 0 ? [`no artifact matches ${firstOf(unmatched)}`] : [];
  return withWarnings({ result: 'success', summary: `got ${fileCount(wanted)} from ${from}` }, gaps);
}
