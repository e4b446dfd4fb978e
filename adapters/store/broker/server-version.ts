import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Such as 2.15.1. */
export const VERSION_PATTERN = /\d+\.\d+\.\d+/;

/** Orders versions from the oldest. */
export const compareVersions = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

/** Such as 2.15. */
export const minorOf = (version: string): string => version.split('.', 2).join('.');

/** Patch releases of one minor version share their formats. */
export const isAtLeastMinor = (version: string, least: string): boolean =>
  compareVersions(minorOf(version), minorOf(least)) >= 0;

/** Null for what is no `nats-server`, or does not run here. */
export async function versionOf(program: string): Promise<string | null> {
  try {
    const { stdout } = await promisify(execFile)(program, ['--version'], { timeout: 10_000 });
    return stdout.startsWith('nats-server: v') ? (VERSION_PATTERN.exec(stdout)?.[0] ?? null) : null;
  } catch {
    return null;
  }
}
