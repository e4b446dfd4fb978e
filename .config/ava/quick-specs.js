// A spec is quick unless it imports node:child_process, directly or through any other file of ours.
import { build } from 'esbuild';
import { glob } from 'tinyglobby';

/** The two files that run the quick specs, each half of them in one process. */
export const HALVES = ['spec/quick/even.ts', 'spec/quick/odd.ts'];

export async function quickSpecs() {
  const specs = (await glob('spec/**/*.spec.ts')).sort();
  const { metafile } = await build({
    entryPoints: specs,
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outdir: 'unwritten',
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  return specs.filter((spec) => {
    const reached = new Set([spec]);
    for (const file of reached) for (const { path } of metafile.inputs[file]?.imports ?? []) reached.add(path);
    return !reached.has('node:child_process') && !reached.has('child_process');
  });
}
