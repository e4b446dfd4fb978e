import { dirname, join, relative } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Ancestry } from '../../../../events/bisection.js';
import type { SourceStep } from '../../../../events/config/steps.js';
import { asText, ofCodebase, propertyOf } from '../../../../events/config/values.js';
import type { SourceStamp } from '../../../../events/source.js';
import { withoutUrlPasswords } from '../../../../events/urls.js';
import { fetchBlob } from '../../../client/blobs.js';
import { commandLine } from '../../../platform/text/command-line.js';
import { checkOut } from '../../../vcs/check-out.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../../../vcs/common/workspace.js';
import type { Patch } from '../../../vcs/patches/patch.js';
import { CHECKOUTS } from '../../build-directory.js';
import type { Ending } from '../../step-ending.js';
import type { StepRun, StepType } from '../common/step-run.js';

/** The master has the whole patch already, so the log is only for reading. */
const PATCH_LOG_BYTES = 1_000_000;

export const checkout: StepType<SourceStep> = { describe: ({ repourl }) => `check out ${repourl}`, run: runSource };

async function runSource(run: StepRun<SourceStep>): Promise<Ending> {
  const { step } = run;
  try {
    const request = step.alwaysUseLatest ? undefined : run.site.plan.ancestry;
    let ancestry: Ancestry | undefined;
    const revision = await checkOut(
      step.codebase === null ? step : { ...step, alwaysUseLatest: false },
      sourceFor(run),
      workspaceOf(run),
      step.alwaysUseLatest ? null : await fetchPatch(run),
      async (system) => void (ancestry = request && (await system.ancestry?.(run.directory, request))),
    );
    const summary = revision.includes('\n') ? 'got a darcs context' : `got ${revision}`;
    const isOfAnotherCodebase = step.codebase !== null && step.alwaysUseLatest;
    const properties = {
      ...(!isOfAnotherCodebase && { got_revision: revision }),
      [ofCodebase('got_revision', step.codebase ?? '')]: revision,
    };
    return { result: 'success', summary, properties, ...(ancestry && { ancestry }) };
  } catch (error) {
    if (error instanceof ProgramFailed) return { result: 'failure', summary: withoutUrlPasswords(error.message) };
    throw error;
  }
}

/** The master marks the checkouts of other codebases than the build's own with `alwaysUseLatest`. */
function sourceFor({ step, site }: StepRun<SourceStep>): SourceStamp {
  const { source } = site.plan;
  const { codebase } = step;
  if (codebase === null) return source;
  const wanted = (name: 'branch' | 'revision'): string | null =>
    asText(propertyOf(site.properties, ofCodebase(name, codebase))) || (step.alwaysUseLatest ? null : source[name]);
  return { ...source, branch: wanted('branch'), revision: wanted('revision') };
}

async function fetchPatch(run: StepRun<SourceStep>): Promise<Patch | null> {
  const { patch } = run.site.plan.source;
  if (!patch) return null;
  const body = await buffer(fetchBlob(run.site.master, patch.blob, run.retry));
  run.logs.write(body.subarray(0, PATCH_LOG_BYTES), 'patch');
  if (body.length > PATCH_LOG_BYTES) {
    run.logs.write(Buffer.from(`\n[and ${body.length - PATCH_LOG_BYTES} more bytes]\n`), 'patch');
  }
  return { body, level: patch.level };
}

function workspaceOf(run: StepRun<SourceStep>): Workspace {
  const { directory, site } = run;
  const note = (line: string): void => run.logs.note(withoutUrlPasswords(line));
  const execute = async (
    argv: readonly string[],
    options?: RunOptions,
    stdout?: (bytes: Buffer) => void,
  ): Promise<void> => {
    note(`$ ${commandLine(argv)}`);
    const { code, summary } = await run.exec(argv, { ...options, cwd: options?.cwd ?? directory, stdout });
    if (code !== 0) throw new ProgramFailed(`${argv[0]} failed (${summary})`);
  };
  return {
    directory,
    store: join(site.builddir, CHECKOUTS, encodeURIComponent(relative(site.builddir, directory))),
    repositories: join(dirname(site.builddir), '.repositories'),
    // A step before a second checkout may have pushed.
    requestedAt: 'got_revision' in site.properties ? performance.now() : site.requestedAt,
    isConfined: site.confinement.isOn,
    abort: run.abort,
    note,
    run: execute,
    async read(argv, options) {
      const output: Buffer[] = [];
      await execute(argv, options, (bytes) => output.push(bytes));
      return Buffer.concat(output).toString(options?.encoding);
    },
  };
}
