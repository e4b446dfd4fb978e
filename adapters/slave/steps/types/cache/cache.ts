import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import type { StepOf } from '../../../../../events/config/steps.js';
import { FoundCache } from '../../../../../events/queries.js';
import { fetchBlob } from '../../../../client/blobs.js';
import type { Member } from '../../../../platform/archive/write.js';
import { outermost } from '../../../../platform/system/files.js';
import { messageOf } from '../../../../platform/system/user-error.js';
import { type Ending, withWarnings } from '../../../step-ending.js';
import { findFiles } from '../../common/found-files.js';
import type { StepRun, StepType } from '../../common/step-run.js';
import { storeArchive } from '../../common/stored-archive.js';
import { membersOf, restorePaths } from './cached-paths.js';

/** What the step that restores leaves for its twin at the end of the build, which saves. */
interface Saving {
  readonly prefix: string;
  readonly digest: string;
  readonly replaces: string | null;
}
type CacheStep = StepOf<'cache'> & { readonly saving?: Saving };

const PASSED = { any: [{ result: 'success' }, { result: 'warnings' }] } as const;
/** A build that cannot save has passed all the same. */
const HARMLESS = {
  haltOnFailure: false,
  flunkOnFailure: false,
  flunkOnWarnings: false,
  warnOnFailure: false,
  warnOnWarnings: false,
};

export const cache: StepType<CacheStep> = {
  describe: ({ saving, paths }) => `${saving ? 'save' : 'restore'} ${paths.join(' ')}`,
  run: (run) => (run.step.saving ? save(run, run.step.saving) : restore(run)),
};

const sha256 = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex');
const buildOf = ({ site: { plan } }: StepRun): { builder: string; number: number } => ({
  builder: plan.builder,
  number: plan.number,
});

async function restore(run: StepRun<CacheStep>): Promise<Ending> {
  const { step, site, directory } = run;
  const paths = outermost(step.paths);
  for (const path of paths) site.confinement.requireEntry(join(directory, path));
  const { digest, gaps } = await digestOfFiles(run);
  // The key may be filled in from a property, and be of any length.
  const key = { prefix: `${step.key.slice(0, 100)} ${sha256([step.key, paths]).slice(0, 32)}`, digest };
  const { entry, maySave } = await run.retry(() =>
    site.master.ask({ type: 'cache.find', for: buildOf(run), ...key }, FoundCache),
  );

  let fault: string | null = null;
  if (entry) {
    const places = { directory, paths, scratch: join(site.builddir, '.buildloom-cache') };
    fault = await restorePaths(fetchBlob(site.master, entry.blob, run.retry), places, run.abort).then(
      () => null,
      messageOf,
    );
    run.abort.throwIfAborted();
  }
  const isExact = entry?.digest === digest && fault === null;
  const summary = !entry
    ? 'miss'
    : `${fault ? 'miss: cannot use' : isExact ? 'hit:' : 'near hit:'} the entry of ${entry.builder}/${entry.number}${fault ? ` (${fault})` : ''}`;
  run.logs.note(summary);

  const saving = { ...key, replaces: fault === null ? null : (entry?.blob.hash ?? null) };
  const twin: CacheStep = {
    ...step,
    ...HARMLESS,
    name: `save ${step.name ?? 'cache'}`,
    doStepIf: PASSED,
    alwaysRun: false,
    retry: null,
    locks: [],
    saving,
  };
  const properties = { [`${step.name ?? 'cache'}_hit`]: isExact };
  return withWarnings({ result: 'success', summary, properties, lastSteps: maySave && !isExact ? [twin] : [] }, gaps);
}

async function digestOfFiles(run: StepRun<CacheStep>): Promise<{ digest: string; gaps: string[] }> {
  const { files, gaps } =
    run.step.files.length > 0 ? await findFiles(run, { notesOld: false }) : { files: [], gaps: [] };
  const hashes: string[][] = [];
  for (const { name } of files) {
    const hash = createHash('sha256');
    for await (const bytes of createReadStream(join(run.directory, name), { signal: run.abort })) {
      hash.update(bytes as Buffer);
    }
    hashes.push([name, hash.digest('hex')]);
  }
  return { digest: sha256(hashes), gaps };
}

async function save(run: StepRun<CacheStep>, saving: Saving): Promise<Ending> {
  try {
    const members = (): Iterable<Member> => membersOf(run.directory, outermost(run.step.paths));
    const [first] = members();
    if (!first) return { result: 'warnings', summary: 'not saved: none of the paths exists' };
    const blob = await storeArchive(run, members());
    const isTaken = await run.retry(() =>
      run.site.master.ask({ type: 'cache.save', for: buildOf(run), ...saving, blob }, t.boolean),
    );
    return {
      result: 'success',
      summary: isTaken ? `saved ${blob.bytes} bytes` : 'another build has saved this entry meanwhile',
    };
  } catch (error) {
    run.abort.throwIfAborted();
    return { result: 'warnings', summary: `not saved: ${messageOf(error)}` };
  }
}
