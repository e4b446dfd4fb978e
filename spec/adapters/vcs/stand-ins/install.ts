import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { transformSync } from 'esbuild';

/** Puts a stand-in first on PATH. It is compiled once, because each test runs it dozens of times. */
export function installStandIn(program: string) {
  const directory = mkdtempSync(join(tmpdir(), `buildloom-${program}-`));
  process.once('exit', () => rmSync(directory, { recursive: true }));
  const source = readFileSync(new URL(`${program}.ts`, import.meta.url), 'utf8');
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs', banner: `#!${process.execPath}` });
  writeFileSync(join(directory, program), code, { mode: 0o755 });
  process.env.PATH = directory + delimiter + process.env.PATH;
}
