// What this machine can do with no farm in the way.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { median, repeated, timed } from './tools.js';

const run = promisify(execFile);
const SPAWNS = 400;

export const timeBareNode = () => timed(() => run(process.execPath, ['-e', '0']));

export async function floor() {
  const fromNode = `
    const { spawn } = require('child_process');
    let left = ${SPAWNS};
    const next = () => left-- > 0 && spawn('/bin/sh', ['-c', ':']).on('close', next);
    next();`;
  const fromBash = `for i in $(seq ${SPAWNS}); do /bin/sh -c :; done`;
  const bareNodeMs = median(await repeated(15, timeBareNode));
  return {
    bareNodeMs,
    nodeSpawnsPerSecond: (1000 * SPAWNS) / ((await timed(() => run(process.execPath, ['-e', fromNode]))) - bareNodeMs),
    bashSpawnsPerSecond: (1000 * SPAWNS) / (await timed(() => run('bash', ['-c', fromBash]))),
  };
}
