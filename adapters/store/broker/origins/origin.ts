import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { codeOf, messageOf } from '../../../platform/system/user-error.js';

/** A place from which `nats-server` can be fetched. */
export interface Origin {
  /** Completes "fetching nats-server from". */
  readonly name: string;
  /** Begins the name of the file in the cache. */
  readonly prefix: string;
  /** The version that it gives, if that is known beforehand. */
  readonly version?: string;
  /** Fetches into an empty directory, checks what came, and gives the program's path. */
  readonly fetch: (directory: string) => Promise<string>;
}

export const PLATFORM = `${process.platform}-${process.arch}`;

const TOOL_WITHIN_MS = 120_000;

/** Gives the tool's output, or throws the line in which it says what went wrong. */
export async function runTool(cwd: string, tool: string, args: readonly string[]): Promise<string> {
  try {
    const env = { ...process.env, LC_ALL: 'C' };
    return (await promisify(execFile)(tool, args, { cwd, env, timeout: TOOL_WITHIN_MS })).stdout;
  } catch (cause) {
    if (codeOf(cause) === 'ENOENT') throw new Error(`there is no ${tool}`, { cause });
    const complaints = messageOf(cause).trim().split('\n').slice(1);
    const complaint = complaints.find((line) => /^(E: |npm error (?!code ))/.test(line)) ?? complaints.at(-1);
    throw new Error(complaint ?? `${tool} failed or took too long`, { cause });
  }
}

export async function requireChecksum(path: string, algorithm: 'sha256' | 'sha512', pinned: Buffer): Promise<void> {
  const bytes = await readFile(path);
  if (!createHash(algorithm).update(bytes).digest().equals(pinned)) {
    throw new Error('its checksum is not the pinned one');
  }
}
