import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { addReplayRoutes } from '../../adapters/services/web/replay-site.js';
import { readExport } from '../../adapters/store/history/replay.js';
import type { Fact } from '../../events/facts.js';
import { showPage } from './local-page.js';

export async function serveReplay(file: string, input: Readable): Promise<never> {
  const facts: Fact[] = [];
  for await (const fact of readExport(file, input)) facts.push(fact);
  const [first, last] = [facts[0], facts.at(-1)];
  if (!first || !last) throw new UserError(`${file} has no facts to show`);
  const timeline = { facts: facts.length, from: first.at, to: last.at };
  return showPage({ mode: 'replay', title: basename(file), timeline }, (server) => addReplayRoutes(server, facts));
}
