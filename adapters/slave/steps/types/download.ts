import type { StepOf } from '../../../../events/config/steps.js';
import { FoundArtifacts } from '../../../../events/queries.js';
import { artifactsMatching, downloadArtifact } from '../../../client/artifacts.js';
import { type Ending, withWarnings } from '../common/ending.js';
import { eachGlob, fileCount, firstOf } from '../common/found-files.js';
import type { StepRun, StepType } from '../common/step-run.js';

export const download: StepType<StepOf<'download'>> = {
  describe: ({ files }) => `download ${files.join(' ')}`,
  run: runDownload,
};

async function runDownload(run: StepRun<StepOf<'download'>>): Promise<Ending> {
  const { master, plan, properties } = run.site;
  const { builder, latest, files } = run.step;
  const query = {
    type: 'artifacts.find',
    for: { builder: plan.builder, number: plan.number },
    builder,
    latest,
    // The master may not have heard of the checkout yet.
    revision: typeof properties.got_revision === 'string' ? properties.got_revision : null,
  } as const;
  const found = await run.retry(() => master.ask(query, FoundArtifacts));
  const from = `${found.builder}/${found.number}`;
  const wanted = artifactsMatching(found.artifacts, files);
  if (wanted.length === 0) return { result: 'failure', summary: `no artifact of ${from} matches ${files.join(', ')}` };
  for (const artifact of wanted) {
    await downloadArtifact(master, run.directory, artifact, run.retry);
    run.logs.note(`${artifact.name} (${artifact.blob.bytes} bytes)`);
  }
  const unmatched = eachGlob(files).flatMap((globs) => (artifactsMatching(wanted, globs).length > 0 ? [] : globs[0]));
  for (const glob of unmatched) run.logs.note(`no artifact matches ${glob}`);
  const gaps = unmatched.length > 0 ? [`no artifact matches ${firstOf(unmatched)}`] : [];
  return withWarnings({ result: 'success', summary: `got ${fileCount(wanted)} from ${from}` }, gaps);
}
