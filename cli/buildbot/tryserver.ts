import type { Command } from '@commander-js/extra-typings';
import * as E from 'fp-ts/lib/Either.js';
import { maxFileBytes, parseJobFile } from '../../adapters/client/try/job-file.js';
import { dropJob, requireMaildir, termsIn } from '../../adapters/client/try/maildir.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { DEFAULT_MAX_PATCH_BYTES, objectionTo } from '../../events/try-job.js';

async function readJobFile(maxPatchBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((length += chunk.length) <= maxFileBytes(maxPatchBytes)) continue;
    throw new UserError(`the job was refused: its patch is over the limit of ${maxPatchBytes} bytes (maxPatchBytes)`);
  }
  return Buffer.concat(chunks);
}

export default (command: Command): unknown =>
  command
    .description('put the try job on stdin into a job directory; "buildbot try" runs this through ssh')
    .requiredOption('--jobdir <DIR>', "a tryJobdir scheduler's directory")
    .action(async (flags) => {
      const jobdir = expandPath(flags.jobdir);
      requireMaildir(jobdir);
      const terms = termsIn(jobdir);
      const file = await readJobFile(terms?.maxPatchBytes ?? DEFAULT_MAX_PATCH_BYTES);
      // What cannot be read here is the master's to judge, since it may be a newer version.
      const job = parseJobFile(file);
      const objection =
        terms && E.isRight(job) ? objectionTo(terms, job.right.builders, job.right.patch.body.length) : null;
      if (objection !== null) throw new UserError(`the job was refused: ${objection}`);
      await dropJob(jobdir, file);
    });
