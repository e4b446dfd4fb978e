import { excess } from '../../../../events/config/limits.js';
import type { StepOf } from '../../../../events/config/steps.js';
import type { Artifact } from '../../../../events/step-results.js';
import { requireInside, uploadArtifact } from '../../../client/artifacts.js';
import { type Ending, withWarnings } from '../../step-ending.js';
import { fileCount, findFiles, type FoundFile, requireWithin } from '../common/found-files.js';
import type { StepRun, StepType } from '../common/step-run.js';
import { storeArchive } from '../common/stored-archive.js';

/** About what the step's report says of an artifact besides its name. */
const ENTRY_BYTES = 200;

export const upload: StepType<StepOf<'upload'>> = {
  describe: ({ files }) => `upload ${files.join(' ')}`,
  run: runUpload,
};

async function runUpload(run: StepRun<StepOf<'upload'>>): Promise<Ending> {
  const { files, gaps } = await findFiles(run);
  const names = files.map(({ name }) => name);
  const { limits } = run.site.plan;
  const listBytes = Buffer.byteLength(JSON.stringify(names)) + names.length * ENTRY_BYTES;
  const refusal =
    excess(limits, 'artifactFiles', 'there are', names.length, 'files') ??
    excess(limits, 'messageBytes', 'the list of files takes', listBytes, 'bytes');
  if (refusal !== null && !limits.mayBundle) {
    return { result: 'failure', summary: `${refusal}; pack them into an archive` };
  }
  requireWithin(run, 'artifactBytes', files);
  const artifacts = refusal === null ? await uploadEach(run, names) : [await uploadBundle(run, files)];
  return withWarnings({ result: 'success', summary: `uploaded ${fileCount(files)}`, artifacts }, gaps);
}

async function uploadBundle(run: StepRun, files: readonly FoundFile[]): Promise<Artifact> {
  for (const { name } of files) requireInside(name);
  const blob = await storeArchive(
    run,
    files.map(({ name, stats }) => ({ name, stats, path: `${run.directory}/${name}` })),
  );
  const name = `files-${blob.hash.slice(0, 12)}.tar.gz`;
  run.logs.note(`${name} (${blob.bytes} bytes) holds them all`);
  return { name, executable: false, blob, bundled: files.length };
}

async function uploadEach(run: StepRun, names: readonly string[]): Promise<Artifact[]> {
  const artifacts: Artifact[] = [];
  for (const name of names) {
    const artifact = await uploadArtifact(run.site.master, run.directory, name, run.retry);
    run.logs.note(`${name} (${artifact.blob.bytes} bytes)`);
    artifacts.push(artifact);
  }
  return artifacts;
}
