import { join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import { runTool } from '../common/tool.js';
import type { FileContent } from '../patches/from-files.js';
import { fileAt, inScratch } from '../working-copy/scratch-base.js';

type Dictionary = Map<string, Buffer>;

/** A file of these types is converted on its way to a disk, and not on its way to stdout. */
const CONVERTED = /unicode|utf8|utf16/;
const GONE = /delete|purge|archive/;
/** Below this severity a message is a warning, such as that there is no such file. */
const FAILED = 3;

/** The x is a modifier, as in text+kx, or part of an old type's name, as in kxtext. */
export const isExecutableType = (type: string): boolean => /\+.*x|^[cku]?x/.test(type);

/** The depot files that exist at a changelist, as a sync would write them. */
export async function printFiles(
  cwd: string,
  files: readonly string[],
  change: string,
): Promise<Map<string, FileContent>> {
  const bases = new Map<string, FileContent>();
  if (files.length === 0) return bases;
  const stdin = Buffer.from(files.map((file) => `${file}@${change}\n`).join(''));
  // Only marshalled output keeps many files apart whatever their bytes. It holds the server's errors too.
  const output = await runTool(['p4', '-G', '-x', '-', 'print'], { cwd, stdin, alsoFine: [1] });
  if (output.length === 0) throw new UserError('p4 failed to print the base files: check that "p4 info" works');
  for (const { header, chunks } of splitFiles(unmarshal(output))) {
    const [file, type] = [textOf(header, 'depotFile'), textOf(header, 'type')];
    if (GONE.test(textOf(header, 'action'))) continue;
    bases.set(file, CONVERTED.test(type) ? await printToDisk(cwd, `${file}@${change}`) : baseOf(type, chunks));
  }
  return bases;
}

function baseOf(type: string, chunks: readonly Buffer[]): FileContent {
  const bytes = Buffer.concat(chunks);
  if (type.startsWith('symlink')) {
    return { bytes: bytes.at(-1) === 0x0a ? bytes.subarray(0, -1) : bytes, kind: 'symlink' };
  }
  return { bytes, kind: isExecutableType(type) ? 'executable' : 'file' };
}

function printToDisk(cwd: string, revision: string): Promise<FileContent> {
  return inScratch(async (scratch) => {
    await runTool(['p4', 'print', '-q', '-o', join(scratch, 'file'), revision], { cwd });
    return fileAt(join(scratch, 'file'));
  });
}

const textOf = (record: Dictionary, key: string): string => record.get(key)?.toString() ?? '';

function splitFiles(records: Iterable<Dictionary>): { header: Dictionary; chunks: Buffer[] }[] {
  const files: { header: Dictionary; chunks: Buffer[] }[] = [];
  for (const record of records) {
    const [code, data] = [textOf(record, 'code'), record.get('data')];
    if (code === 'stat') files.push({ header: record, chunks: [] });
    else if (code !== 'error' && code !== 'info' && data) files.at(-1)?.chunks.push(data);
    else if (code === 'error' && Number(textOf(record, 'severity')) >= FAILED) {
      throw new UserError(`p4 failed: ${textOf(record, 'data').trim()}`);
    }
  }
  return files;
}

/** Reads the part of Python's marshal format that p4 writes: dictionaries of strings and integers. */
export function* unmarshal(bytes: Buffer): Generator<Dictionary> {
  let at = 0;
  const unreadable = (): UserError => new UserError('p4 gave an answer that cannot be read');
  const take = (length: number): Buffer => {
    if (length < 0 || at + length > bytes.length) throw unreadable();
    return bytes.subarray(at, (at += length));
  };
  const value = (): Buffer | null => {
    const tag = take(1).toString();
    if (tag === '0') return null;
    if (tag !== 's' && tag !== 'i') throw unreadable();
    const number = take(4).readInt32LE();
    return tag === 's' ? take(number) : Buffer.from(String(number));
  };
  while (at < bytes.length) {
    if (take(1).toString() !== '{') throw unreadable();
    const record: Dictionary = new Map();
    for (let key = value(); key !== null; key = value()) record.set(key.toString(), value() ?? Buffer.alloc(0));
    yield record;
  }
}
