import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson } from '../../../events/decode.js';
import { Report } from '../../../events/progress.js';
import { MAX_CHUNK_BYTES } from '../../store/logs/log-chunk.js';
import { OutboxFile } from './outbox-file.js';

const Output = t.strict({ step: Count, log: t.string, offset: Count });
export type Output = t.TypeOf<typeof Output>;

const Label = t.union([Output, t.strict({ report: Report })]);
type Label = t.TypeOf<typeof Label>;

/** The next things to send. `end` is where the batch after it begins. */
export type Batch = ({ readonly reports: Report[] } | (Output & { readonly bytes: Buffer })) & {
  readonly end: number;
};

interface Entry {
  readonly label: Label;
  readonly bodyAt: number;
  readonly end: number;
}

const HEAD_BYTES = 8;
const PARCEL_BYTES = 512 * 1024;
const MAX_BODY_BYTES = MAX_CHUNK_BYTES - PARCEL_BYTES;
const MAX_SPILLED_BYTES = 32 * 1024 * 1024;
const OVERFLOWED = { result: 'retry', summary: "the slave's disk was full, and output was lost" } as const;

/** What one build has to tell, in order: entries of two lengths, a label in JSON and a body. */
export class OutboxRecords {
  /** Whether the build's last report is in it. */
  finished = false;
  private overflowed = false;

  private constructor(private readonly file: OutboxFile) {}

  static create(path: string): OutboxRecords {
    return new OutboxRecords(OutboxFile.create(path));
  }

  /** Opens what an earlier process left, without the entry that it may have been killed in. */
  static reopen(path: string): OutboxRecords {
    const records = new OutboxRecords(OutboxFile.reopen(path));
    let whole = OutboxFile.START;
    for (let entry; (entry = records.entryAt(whole)); whole = entry.end) records.note(entry.label);
    records.file.cutAt(whole);
    return records;
  }

  addReport(report: Report): void {
    const isSpoilt = this.overflowed && report.type === 'build.finished';
    this.append({ report: isSpoilt ? { ...report, ...OVERFLOWED } : report }, Buffer.alloc(0));
  }

  addOutput(output: Output, bytes: Buffer): void {
    this.overflowed ||= this.file.spilled > MAX_SPILLED_BYTES;
    for (let at = 0; at < bytes.length && !this.overflowed; at += MAX_BODY_BYTES) {
      this.append({ ...output, offset: output.offset + at }, bytes.subarray(at, at + MAX_BODY_BYTES));
    }
  }

  /** A run of reports, or a run of one log's output, from the first entry that has not been delivered. */
  nextParcel(): Batch | null {
    const first = this.entryAt(this.file.mark);
    if (!first) return null;
    const run = [first];
    let { end } = first;
    for (let next; end - this.file.mark < PARCEL_BYTES && (next = this.entryAt(end)); end = next.end) {
      if (!belongTogether(first.label, next.label)) break;
      run.push(next);
    }
    if ('report' in first.label) {
      return { reports: run.flatMap(({ label }) => ('report' in label ? label.report : [])), end };
    }
    return {
      ...first.label,
      bytes: Buffer.concat(run.map((entry) => this.file.read(entry.bodyAt, entry.end - entry.bodyAt))),
      end,
    };
  }

  markDelivered({ end }: Batch): void {
    this.file.moveMark(end);
  }

  remove(): void {
    this.file.remove();
  }

  private append(label: Label, body: Buffer): void {
    const json = Buffer.from(JSON.stringify(label));
    const head = Buffer.alloc(HEAD_BYTES);
    head.writeUInt32BE(json.length, 0);
    head.writeUInt32BE(body.length, 4);
    this.file.append(Buffer.concat([head, json, body]));
    this.note(label);
  }

  private note(label: Label): void {
    this.finished ||= 'report' in label && label.report.type === 'build.finished';
  }

  private entryAt(position: number): Entry | null {
    if (position + HEAD_BYTES > this.file.length) return null;
    const head = this.file.read(position, HEAD_BYTES);
    const bodyAt = position + HEAD_BYTES + head.readUInt32BE(0);
    const end = bodyAt + head.readUInt32BE(4);
    if (end > this.file.length) return null;
    const label = decodeJson(Label, this.file.read(position + HEAD_BYTES, head.readUInt32BE(0)).toString());
    return E.isRight(label) ? { label: label.right, bodyAt, end } : null;
  }
}

const belongTogether = (a: Label, b: Label): boolean =>
  'report' in a || 'report' in b ? 'report' in a && 'report' in b : a.step === b.step && a.log === b.log;
