// Connects some readers, and at SIGUSR2 has them all read. It prints for each "whole", or what went wrong.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const { source, address, login, readers, logPath } = JSON.parse(process.argv[2]);
const { Client } = await import(join(source, 'adapters/client/client.ts'));
const { readBuildLog } = await import(join(source, 'adapters/client/build-log.ts'));
const log = readFileSync(logPath);

async function read(client) {
  let at = 0;
  for await (const piece of readBuildLog(client, { builder: 'loud', number: 1 })) {
    if (piece.kind !== 'output') continue;
    if (!piece.bytes.equals(log.subarray(at, (at += piece.bytes.length)))) return 'altered';
  }
  return at === log.length ? 'whole' : 'cut short';
}

const clients = [];
while (clients.length < readers) clients.push(await Client.open(address, login));
const signalled = once(process, 'SIGUSR2');
console.error('connected');
await signalled;
console.log(JSON.stringify(await Promise.all(clients.map((client) => read(client).catch((error) => `${error}`)))));
await Promise.all(clients.map((client) => client.close()));
