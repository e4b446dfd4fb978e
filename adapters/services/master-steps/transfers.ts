import { randomUUID } from 'node:crypto';
import { chmodSync, closeSync, createReadStream, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { BLOB_CHUNK_BYTES } from '../../../events/blob.js';
import { excess, type Limits } from '../../../events/config/limits.js';
import { makeDirectory, PRIVATE } from '../../platform/system/files.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { within } from '../../platform/system/waiting.js';
import type { Ending } from '../../slave/step-ending.js';
import { statOfFile } from '../../slave/steps/common/log-files.js';
import { TARGET } from '../../slave/steps/types/on-master.js';
import type { Places } from './places.js';
import { ANSWER_WITHIN_MS, NOTHING, type Progress, type Work } from './work.js';

/** A file for a slave. It is held open, so one that is replaced meanwhile arrives as it was. */
export class Sending implements Work {
  private file: Promise<FileHandle> | undefined;

  constructor(private readonly path: string) {
    if (!statOfFile(path)) throw new UserError(`the master has no file ${path}`);
  }

  async exchange({ after }: { after: number }): Promise<Progress> {
    const file = await (this.file ??= open(this.path));
    const { buffer, bytesRead } = await file.read(Buffer.alloc(BLOB_CHUNK_BYTES), 0, BLOB_CHUNK_BYTES, after);
    const ending =
      bytesRead < BLOB_CHUNK_BYTES ? ({ result: 'success', summary: `got ${after + bytesRead} bytes` } as const) : null;
    return { output: buffer.subarray(0, bytesRead), ending };
  }

  async close(): Promise<void> {
    await this.file?.then((file) => file.close()).catch(() => undefined);
  }
}

interface Destination {
  readonly places: Places;
  readonly target: string;
  readonly mode: number | null;
  readonly limits: Limits;
  /** Where the archive is kept until it is whole. */
  readonly drafts: string;
}

/** An archive from a slave. Each of its files appears whole or not at all. */
export class Receiving implements Work {
  private readonly draft: string;
  private file: Promise<FileHandle> | undefined;
  private unpacking: Promise<Ending> | undefined;

  constructor(private readonly destination: Destination) {
    destination.places.require(destination.target);
    makeDirectory(destination.drafts, 'make room in the base directory');
    this.draft = join(destination.drafts, randomUUID());
  }

  async exchange({ offset, input, isLast }: { offset: number; input: Buffer; isLast: boolean }): Promise<Progress> {
    if (!this.unpacking) {
      this.requireWithinLimit('the archive has', offset + input.length);
      await (await (this.file ??= open(this.draft, 'w', PRIVATE))).write(input, 0, input.length, offset);
    }
    if (!isLast) return { output: NOTHING, ending: null };
    this.unpacking ??= this.unpack().catch((error: unknown) => ({ result: 'failure', summary: messageOf(error) }));
    return { output: NOTHING, ending: (await within(ANSWER_WITHIN_MS, this.unpacking)) ?? null };
  }

  async close(): Promise<void> {
    await this.unpacking;
    await this.file?.then((file) => file.close()).catch(() => undefined);
    await rm(this.draft, { force: true });
  }

  private requireWithinLimit(what: string, bytes: number): void {
    const refusal = excess(this.destination.limits, 'artifactBytes', what, bytes, 'bytes');
    if (refusal !== null) throw new UserError(refusal);
  }

  private async unpack(): Promise<Ending> {
    const { readArchive } = await import('../../platform/archive/read.js');
    const { places, target, mode } = this.destination;
    let [count, total] = [0, 0];
    let unfinished: { fd: number; path: string } | undefined;
    try {
      await readArchive(createReadStream(this.draft), (entry) => {
        const [top, ...rest] = entry.name.split('/');
        if (top !== TARGET || entry.kind !== 'file') throw new UserError(`the archive may not hold ${entry.name}`);
        this.requireWithinLimit('the files have', (total += entry.bytes));
        const place = places.require(join(target, ...rest));
        makeDirectory(dirname(place), 'name another target');
        const path = join(dirname(place), `.${randomUUID()}.part`);
        const { fd } = (unfinished = { path, fd: openSync(path, 'wx', mode ?? entry.mode) });
        return {
          write: (bytes) => writeFileSync(fd, bytes),
          end() {
            if (mode !== null) chmodSync(path, mode);
            renameSync(path, place);
            closeSync(fd);
            [unfinished, count] = [undefined, count + 1];
          },
        };
      });
    } finally {
      if (unfinished) closeSync(unfinished.fd);
      if (unfinished) rmSync(unfinished.path, { force: true });
    }
    return { result: 'success', summary: `put ${count} file${count === 1 ? '' : 's'} on the master` };
  }
}
