import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import test from 'ava';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { argumentsIn } from '../../../../adapters/platform/text/arguments.js';
import { onLinux } from '../../../support/needs.js';
import { IMPORT_TYPESCRIPT } from '../../../support/typescript.js';

const MODULE = new URL('../../../../adapters/platform/text/arguments.ts', import.meta.url).href;

// Node can only pass UTF-8 to a child, so a shell makes the bytes.
async function received(encoding, shellWords, prelude = '') {
  const script = `${prelude}
    const { argumentsIn } = await import(${JSON.stringify(MODULE)});
    console.log(JSON.stringify(await argumentsIn('${encoding}')));`;
  const command = `exec "$0" "$2" --input-type=module -e "$1" program ${shellWords}`;
  const { stdout } = await promisify(execFile)('sh', ['-c', command, process.execPath, script, IMPORT_TYPESCRIPT]);
  return JSON.parse(stdout);
}

onLinux('recovers Latin-1 arguments, and keeps empty ones', async (t) => {
  t.deepEqual(await received('latin-1', `--who "$(printf 'Zo\\353')" ''`), ['--who', 'Zoë', '']);
});

onLinux('no arguments give an empty list', async (t) => {
  t.deepEqual(await received('latin-1', ''), []);
});

onLinux('UTF-16 leaves the arguments alone', async (t) => {
  t.deepEqual(await received('utf-16', '--who Zoë'), ['--who', 'Zoë']);
});

onLinux('falls back to process.argv once the bytes are overwritten', async (t) => {
  t.deepEqual(await received('latin-1', '--who dev', "process.title = 'renamed';"), ['--who', 'dev']);
});

test('refuses an unknown encoding', async (t) => {
  await t.throwsAsync(argumentsIn('klingon'), { instanceOf: UserError });
});
