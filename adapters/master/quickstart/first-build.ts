import * as t from 'io-ts';
import { filter, firstValueFrom, timeout } from 'rxjs';
import type { Address } from '../../../events/address.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { type LogPiece, readBuildLog } from '../../client/build-log.js';
import { Client } from '../../client/client.js';
import { factsAfter } from '../../client/fact-feed.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Project } from './project.js';

const WHO = 'quickstart';

/** Announces the project's head as a commit hook would, and follows the build that comes of it. */
export async function* buildHead(address: Address, { branch, revision, repourl }: Project): AsyncIterable<LogPiece> {
  const status = await Client.open(address, { role: 'status', name: 'statusClient', password: 'clientpw' });
  const hook = await Client.open(address, { role: 'change', name: 'change', password: 'changepw' });
  const before = await status.head();
  const repository = withoutUrlPasswords(repourl);
  await hook.send(
    { type: 'change.submit', ...BLANK_CHANGE, who: WHO, vc: 'git', branch, revision, repository },
    t.unknown,
  );
  const never = new UserError(
    'no build started within a minute; see "buildbot builds" and the scheduler in master.cfg.ts',
  );
  const { builder, number } = await firstValueFrom(
    factsAfter(status, before).pipe(
      filter((fact) => fact.type === 'build.started'),
      // An interrupted run leaves its request in the queue, perhaps for an older commit.
      filter(({ blame, source }) => blame.includes(WHO) && source.revision === revision),
      timeout({ first: 60_000, with: () => Promise.reject(never) }),
    ),
  );
  yield* readBuildLog(status, { builder, number, follow: true });
}
