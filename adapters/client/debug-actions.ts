import * as t from 'io-ts';
import { BLANK_CHANGE } from '../../events/change.js';
import { list } from '../../events/decode.js';
import { Echo } from '../../events/queries.js';
import { UserError } from '../platform/system/user-error.js';
import type { Client } from './client.js';
import { consequenceLines, inboxControls } from './controls.js';
import type { DebugAction } from './web-api.js';

/** Does what one of the debug client's buttons stands for, and says what came of it. */
export async function performDebugAction(client: Client, request: DebugAction): Promise<string[]> {
  const controls = inboxControls(client);
  switch (request.action) {
    case 'connect':
    case 'disconnect':
      return [`${request.action}ed`];
    case 'reload':
      await client.ask({ type: 'debug.reload' }, t.unknown);
      return ['configuration update complete'];
    case 'poke':
      return [`poked ${(await client.ask({ type: 'debug.poke' }, list(t.string))).join(', ')}`];
    case 'ping':
      return ping(client, request.builder);
    case 'force': {
      const { builder, branch, revision } = request;
      const unsaid = {
        scheduler: null,
        reason: 'debugclient',
        repository: '',
        project: '',
        priority: null,
        properties: {},
      };
      return consequenceLines(
        await controls({ type: 'build.force', builder, branch: branch || null, revision: revision || null, ...unsaid }),
      );
    }
    case 'commit': {
      const { who, file, branch, revision } = request;
      if (!who) throw new UserError('a commit needs an author; say who');
      const given = { who, files: file ? [file] : [], branch: branch || null };
      // A leading zero would be lost in a number, and belongs to an abbreviated hash anyway.
      const exact = /^(0|[1-9]\d{0,14})$/.test(revision) ? Number(revision) : revision || null;
      return consequenceLines(await controls({ type: 'change.submit', ...BLANK_CHANGE, ...given, revision: exact }));
    }
  }
}

async function ping(client: Client, builder: string): Promise<string[]> {
  const echoes = await client.ask({ type: 'debug.ping', builder }, list(Echo));
  const lines = echoes.map(({ slave, ms }) =>
    ms === null ? `${slave} did not answer` : `${slave} answered in ${ms} ms`,
  );
  if (echoes.every(({ ms }) => ms === null)) {
    throw new UserError(lines.join('\n') || `${builder} has no slave attached`);
  }
  return lines;
}
