// For the build: `man DIRECTORY` writes both programs' man pages, and `reference FILE` the command reference.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildbot } from './buildbot/program.js';
import { buildslave } from './buildslave/program.js';
import { manPage } from './manual/man-page.js';
import { outlineOf } from './manual/outline.js';
import { reference } from './manual/reference.js';
import { assemble } from './shared/program.js';

const [, , kind, path = ''] = process.argv;
const [master, slave] = [outlineOf(await assemble(buildbot)), outlineOf(await assemble(buildslave))];
if (kind === 'reference') writeFileSync(path, reference([master, slave]));
else {
  mkdirSync(path, { recursive: true });
  writeFileSync(join(path, `${master.name}.1`), manPage(master, slave.name));
  writeFileSync(join(path, `${slave.name}.1`), manPage(slave, master.name));
}
