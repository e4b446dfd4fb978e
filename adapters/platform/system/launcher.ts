// The file that `buildbot` names. It runs the program with the bytecode that the build has kept.
import { isAscii } from 'node:buffer';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

type ModuleBody = (require: NodeJS.Require, filename: string) => void;

const bundle = process.argv[2] === 'sendchange' ? 'commit-hook' : 'program';
const filename = join(__dirname, `${bundle}.cjs`);
const cache = join(__dirname, `${bundle}.cache`);

function keptBytecode(): Buffer | undefined {
  try {
    return readFileSync(cache);
  } catch {
    return undefined;
  }
}

const bytes = readFileSync(filename);
const source = `(function (require, __filename) {${bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8')}\n})`;
// V8 passes over bytecode that another version has made, and compiles the source as usual.
const script = new Script(source, { filename, cachedData: keptBytecode() });
if (process.env.BUILDLOOM_KEEP_BYTECODE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
(script.runInThisContext() as ModuleBody)(require, filename);
