// Builds the programs into dist/. Bundling spares each start the loading of hundreds of small modules.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { build } from 'esbuild';
import { noticesOf } from './notices.js';

const outdir = 'dist';

const common = {
  outdir,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  external: ['libsql', 'jiti', 'fastify', 'prom-client', 'irc-framework', 'nodemailer'],
  metafile: true,
  logLevel: 'warning',
};

const esm = {
  ...common,
  format: 'esm',
  // Bundled CommonJS packages still require Node's own modules.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module';\nconst require = requireAt(import.meta.url);",
  },
};

// Node starts CommonJS sooner than modules.
const program = (name, entry, firstLine = '') => ({
  ...common,
  entryPoints: { [name]: entry },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  // For Node, rxjs offers only a build from which nothing unused can be left out.
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: `${firstLine}'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;` },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'eof',
});

/** Only `buildslave` holds these, since it is one file. */
const SELDOM_USED = ['iconv-lite', 'yaml', 'fast-xml-parser'];
const SHEBANG = '#!/usr/bin/env node\n';

mkdirSync(outdir, { recursive: true });
for (const file of readdirSync(outdir)) {
  if (!['types', 'man'].includes(file)) rmSync(join(outdir, file), { recursive: true });
}
const results = await Promise.all([
  build(program('buildbot', 'adapters/platform/system/launcher.ts', SHEBANG)),
  build({ ...program('program', 'cli/buildbot.ts'), external: [...common.external, ...SELDOM_USED] }),
  build({ ...program('commit-hook', 'cli/commit-hook.ts'), external: SELDOM_USED }),
  build(program('buildslave', 'cli/buildslave.ts', SHEBANG)),
  build({ ...esm, entryPoints: { 'evaluate-config': 'adapters/platform/config/evaluate.ts' } }),
  build({ ...esm, entryPoints: { index: 'events/config/public.ts' }, banner: {} }),
  // Its streams must be those of the program that imports it.
  build({ ...esm, entryPoints: { client: 'adapters/client/public.ts' }, external: ['rxjs'] }),
  build({
    entryPoints: [
      { in: 'adapters/services/web/ui/main.tsx', out: 'app' },
      { in: 'adapters/services/web/ui/styles/app.css', out: 'app' },
    ],
    outdir: join(outdir, 'web'),
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
  }),
]);
cpSync('adapters/master/import/python', join(outdir, 'import'), { recursive: true });
writeFileSync(join(outdir, 'third-party-licences.txt'), noticesOf(results));
for (const name of ['buildbot.cjs', 'buildslave.cjs']) chmodSync(join(outdir, name), 0o755);

// Only functions that have run are kept as bytecode, so each bundle runs a command that loads the NATS client.
for (const command of ['sendchange', 'builds']) {
  spawnSync(process.execPath, [join(outdir, 'buildbot.cjs'), command, '--help'], {
    env: { ...process.env, BUILDLOOM_KEEP_BYTECODE: '1' },
  });
}
