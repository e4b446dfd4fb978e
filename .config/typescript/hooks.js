// Node's module hooks. Each file is compiled once and kept under a digest of all that decides the result.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { URL } from 'node:url';

const CACHE = new URL('../../node_modules/.cache/typescript/', import.meta.url);

const compiler = createHash('sha1')
  .update(readFileSync(new URL(import.meta.url)))
  .update(readFileSync(new URL('../../node_modules/esbuild/package.json', import.meta.url)));

const isTypeScript = (url) => url?.startsWith('file:') && url.endsWith('.ts');

/** TypeScript names a module by the file that it would be compiled to. */
export function resolve(specifier, context, next) {
  if (isTypeScript(context.parentURL) && /^\.\.?\/.*\.js$/.test(specifier)) {
    const source = new URL(specifier.replace(/js$/, 'ts'), context.parentURL);
    if (existsSync(source)) return { url: source.href, shortCircuit: true };
  }
  return next(specifier, context);
}

export async function load(url, context, next) {
  if (!isTypeScript(url)) return next(url, context);
  return { format: 'module', source: await compiled(url), shortCircuit: true };
}

async function compiled(url) {
  const source = readFileSync(new URL(url), 'utf8');
  const kept = new URL(compiler.copy().update(url).update(source).digest('hex'), CACHE);
  if (existsSync(kept)) return readFileSync(kept, 'utf8');

  const { transform } = await import('esbuild');
  const { code } = await transform(source, {
    loader: 'ts',
    target: 'node20.19',
    sourcefile: url,
    sourcemap: 'inline',
    sourcesContent: false,
  });
  // Specs run side by side, so a file appears whole or not at all.
  const draft = new URL(randomUUID(), CACHE);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(draft, code);
  renameSync(draft, kept);
  return code;
}
