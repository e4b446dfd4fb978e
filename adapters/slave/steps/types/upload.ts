import { excess } from '../../../../events/config/limits.js';
import type { StepOf } from '../../../../events/config/steps.js';
import { FoundArtifacts } from '../../../../events/queries.js';
import type { Artifact } from '../../../../events/step-results.js';
import { artifactsMatching, downloadArtifact, uploadArtifact } from '../../../client/artifacts.js';
import { type Ending, withWarnings } from '../common/ending.js';
import { eachGlob, findFiles, firstOf, requireWithin } from '../common/found-files.js';
import type { StepRun } from '../common/step-run.js';

/** About what the step's report says of an artifact besides its name. */
const ENTRY_BYTES = 200;

const count = ({ length }: readonly unknown[]): string => `${length} file${length === 1 ? '' : 's'}`;

export async function runUpload(run: StepRun<StepOf<'upload'>>): Promise<Ending> {
  const { files, gaps } = await findFiles(run);
  const names = files.map(({ name }) => name);
  const { limits } = run.site.plan;
  const listBytes = Buffer.byteLength(JSON.stringify(names)) + names.length * ENTRY_BYTES;
  const refusal =
    excess(limits, 'artifactFiles', 'there are', names.length, 'files') ??
    excess(limits, 'messageBytes', 'the list of files takes', listBytes, 'bytes');
  if (refusal !== null) return { result: 'failure', summary: `${refusal}; pack them into an archive` };
  requireWithin(run, 'artifactBytes', files);
  const artifacts: Artifact[] = [];
  for (const name of names) {
    const artifact = await uploadArtifact(run.site.master, run.directory, name, run.retry);
    run.logs.note(`${name} (${artifact.blob.bytes} bytes)`);
    artifacts.push(artifact);
  }
  return withWarnings({ result: 'success', summary: `uploaded ${count(artifacts)}`, artifacts }, gaps);
}

export async function runDownload(run: StepRun<StepOf<'download'>>): Promise<Ending> {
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
  return withWarnings({ result: 'success', summary: `got ${count(wanted)} from ${from}` }, gaps);
}
