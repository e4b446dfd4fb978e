// The slave's side of the steps that have work on the master. The master goes by its own copy of the plan.
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { chmod, open, rm } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { glob } from 'tinyglobby';
import { BLOB_CHUNK_BYTES } from '../../../../events/blob.js';
import type { StepOf } from '../../../../events/config/steps.js';
import { MasterStepNews, OpenedMasterStep } from '../../../../events/queries.js';
import { moveIntoPlace } from '../../../client/artifacts.js';
import type { Member } from '../../../platform/archive/write.js';
import { isWithin, makeDirectory } from '../../../platform/system/files.js';
import { describeCommand } from '../common/commands.js';
import { StepEnded, withWarnings, type Ending } from '../../step-ending.js';
import { findFiles } from '../common/found-files.js';
import type { StepRun, StepType } from '../common/step-run.js';
import { withArchive } from '../common/stored-archive.js';

/** In the archive that a slave sends, this stands for the step's target. */
export const TARGET = 'target';
const ASK_AGAIN_MS = 20;

interface Exchange {
  /** A file to send. */
  readonly input?: string;
  readonly output?: (bytes: Buffer) => void;
}

/** Null if the master has restarted meanwhile. */
async function converse(run: StepRun, exchange: Exchange): Promise<Ending | null> {
  const { input, output } = exchange;
  const { master, plan, index } = run.site;
  const opened = await run.retry(() =>
    master.ask({ type: 'masterStep.open', build: plan.build, step: index }, OpenedMasterStep),
  );
  const { token } = opened;
  if (token === null) {
    return opened.ending ?? sleep(ASK_AGAIN_MS, null, { signal: run.abort }).then(() => converse(run, exchange));
  }
  const file = input === undefined ? null : await open(input);
  try {
    for (let [offset, after] = [0, 0]; ;) {
      const read = await file?.read(Buffer.alloc(BLOB_CHUNK_BYTES), 0, BLOB_CHUNK_BYTES, offset);
      const piece = read?.buffer.subarray(0, read.bytesRead) ?? Buffer.alloc(0);
      const sent = { token, offset, input: piece.toString('base64'), isLast: piece.length < BLOB_CHUNK_BYTES, after };
      const news = await run.retry(() => master.ask({ type: 'masterStep.exchange', ...sent }, MasterStepNews));
      if (news === null) return null;
      const bytes = Buffer.from(news.output, 'base64');
      if (bytes.length > 0) output?.(bytes);
      if (news.ending) return news.ending;
      [offset, after] = [offset + piece.length, after + bytes.length];
    }
  } finally {
    await file?.close();
  }
}

/** Unlike a command, a transfer can be made again. */
async function untilDone(transfer: () => Promise<Ending | null>): Promise<Ending> {
  return (await transfer()) ?? untilDone(transfer);
}

export const masterShell: StepType<StepOf<'masterShell'>> = {
  describe: (step) => `on the master: ${describeCommand(step)}`,
  run: async (run) =>
    (await converse(run, { output: (bytes) => run.logs.write(bytes) })) ?? {
      result: 'exception',
      summary: 'the master restarted during the command, which is not run again',
    },
};

export const fromMaster: StepType<StepOf<'fromMaster'>> = {
  describe: ({ source, file }) => `get ${source} from the master as ${file}`,
  async run(run) {
    const place = resolve(run.directory, run.step.file);
    run.site.confinement.requireEntry(place);
    makeDirectory(dirname(place), 'name another file');
    const draft = join(dirname(place), `.${basename(place)}.part`);
    try {
      const ending = await untilDone(async () => {
        await rm(draft, { force: true });
        writeFileSync(draft, '', { mode: run.step.mode ?? 0o666 });
        return converse(run, { output: (bytes) => appendFileSync(draft, bytes) });
      });
      if (ending.result !== 'success') return ending;
      if (run.step.mode !== null) await chmod(draft, run.step.mode);
      moveIntoPlace(draft, place);
      return ending;
    } finally {
      await rm(draft, { force: true });
    }
  },
};

export const toMaster: StepType<StepOf<'toMaster'>> = {
  describe: ({ files, target }) => `put ${files.join(' ')} on the master as ${target}`,
  async run(run) {
    const { members, gaps } = await membersToSend(run);
    return withWarnings(await withArchive(run, members, (input) => untilDone(() => converse(run, { input }))), gaps);
  },
};

/** As with `cp -r`, a target that ends in a slash gets each match under its own name. Any other is the one match. */
async function membersToSend(run: StepRun<StepOf<'toMaster'>>): Promise<{ members: Member[]; gaps: string[] }> {
  const { step, directory } = run;
  const { files, gaps } = await findFiles(run);
  const options = { cwd: directory, dot: true, onlyFiles: false, expandDirectories: false, absolute: true };
  const named = step.files
    .map((name) => resolve(directory, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false }));
  const tops = [...named, ...(await glob(step.files, options)).map((path) => resolve(path))].sort(
    (a, b) => a.length - b.length,
  );
  const [isInto, used] = [step.target.endsWith('/'), new Set<string>()];
  const members = files.map(({ name, stats }) => {
    const path = resolve(directory, name);
    const top = tops.find((top) => isWithin(top, path)) ?? path;
    used.add(top);
    return { name: join(TARGET, relative(isInto ? dirname(top) : top, path)).replaceAll(sep, '/'), path, stats };
  });
  if (!isInto && used.size > 1) {
    throw new StepEnded('failure', `${used.size} files match; end target with "/" to put them all there`);
  }
  return { members, gaps };
}
