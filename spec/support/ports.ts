import { randomInt } from 'node:crypto';
import { probePort } from '../../adapters/platform/system/ports.js';

/**
 * A port that is free, and below those that the system gives to outgoing connections. Otherwise another spec's client could
 * take it before its server starts, or while that restarts.
 */
export async function freeLoopbackAddress() {
  for (;;) {
    const address = { host: '127.0.0.1', port: randomInt(10_100, 32_000) };
    if (await probePort(address).catch(() => false)) return address;
  }
}
