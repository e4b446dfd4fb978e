// The program that `loadConfig` starts: it runs one configuration file and sends back what it exports.
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import * as E from 'fp-ts/lib/Either.js';
import type * as Jiti from 'jiti';
import { checkConfig } from '../../../events/config/check.js';
import { EVALUATION_CPU_MS, OUT_OF_CPU } from '../../../events/config/time-limits.js';
import { installed } from '../system/installation.js';
import { messageOf } from '../system/user-error.js';
import { decodeText } from '../text/decode.js';
import type { Evaluation } from './load.js';
import { functionsWithOuterNames } from './outer-names.js';

// To import it, Node would first search all of its text for the names that it exports.
const { createJiti } = createRequire(import.meta.url)('jiti') as typeof Jiti;

const PYTHON =
  /^(c\s*=\s*BuildmasterConfig|BuildmasterConfig\s*=|from\s+(buildbot|twisted)\b|c\[['"]\w+['"]\]\s*=.*[^;]$|# -\*- python)/m;

/**
 * It has a thread of its own, so that it can end an endless loop: one that has used up its time, or whose parent was
 * stopped or killed. Several threads can use the CPU time up faster than the clock runs, so both must have passed.
 */
const WATCHDOG = `
  const { workerData: parent } = require('node:worker_threads');
  setInterval(() => {
    if (process.ppid !== parent) process.kill(process.pid, 'SIGKILL');
    const { user, system } = process.cpuUsage();
    const spentMs = Math.min((user + system) / 1000, process.uptime() * 1000);
    if (spentMs > ${EVALUATION_CPU_MS}) process.kill(process.pid, '${OUT_OF_CPU}');
  }, 200);`;

async function evaluate(named: string): Promise<Evaluation> {
  let [path, source] = [named, ''];
  try {
    // A linked file imports what lies beside the real one.
    path = realpathSync(named);
    process.on('uncaughtException', (error) => process.send?.({ faults: [describe(error, path)] }));
    source = decodeText(readFileSync(path));
    // Its file cache would copy the passwords into a shared directory.
    const jiti = createJiti(path, {
      fsCache: false,
      interopDefault: false,
      alias: { buildloom: installed('index.js') },
    });
    const exported: unknown = await jiti.evalModule(source, {
      filename: path,
      ext: '.ts',
      async: true,
      forceTranspile: true,
    });
    if (typeof exported !== 'object' || exported === null || !('default' in exported)) {
      return { faults: ['it exports no configuration; end it with "export default defineConfig({ … })"'] };
    }
    const config = checkConfig(await exported.default);
    if (E.isLeft(config)) return { faults: config.left };
    const faults = [...functionsWithOuterNames(config.right)];
    return faults.length > 0 ? { faults } : { config: config.right };
  } catch (error) {
    if (!PYTHON.test(source)) return { faults: [describe(error, path)] };
    return {
      faults: ['this is Python, and Buildloom is configured in TypeScript; convert it with "buildbot import-config"'],
    };
  }
}

function describe(error: unknown, path: string): string {
  const [message = ''] = messageOf(error).split('\n');
  const place = placeOf(error);
  if (!place) return message.trim();
  return `${place.file === path ? '' : `${place.file}, `}line ${place.line}: ${message.trim()}`;
}

/** The innermost place in the user's own files. A syntax error has it in its message, and any other in its stack. */
function placeOf(error: unknown): { file: string; line: string } | undefined {
  const trail = error instanceof Error ? `${error.message}\n${error.stack}` : '';
  return [...trail.matchAll(/^\s*(?:at (?:.*? \(|async )?)?(\/.*):(\d+):\d+\)?$/gm)]
    .map(([, file = '', line = '']) => ({ file, line }))
    .find(({ file }) => !file.includes('/node_modules/'));
}

const [, , file = '', parent] = process.argv;
new Worker(WATCHDOG, { eval: true, workerData: Number(parent) }).unref();
process.send?.(await evaluate(file));
