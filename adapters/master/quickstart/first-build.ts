import { filter, firstValueFrom, timeout } from 'rxjs';
import type { Address } from '../../../events/address.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { changes } from '../../../projections/changes.js';
import { type LogPiece, readBuildLog } from '../../client/build-log.js';
import { Client } from '../../client/client.js';
import { inboxControls } from '../../client/controls.js';
import { factsAfter } from '../../client/fact-feed.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Project } from './project.js';

const WHO = 'quickstart';
export const STATUS_LOGIN = { role: 'status', name: 'statusClient', password: 'clientpw' } as const;

/** Announces the project's head as a commit hook would, and follows the build that comes of it. */
export async function* buildHead(
  address: Address,
  { branch, revision, repourl, subject }: Project,
): AsyncIterable<LogPiece> {
  const status = await Client.open(address, STATUS_LOGIN);
  const hook = await Client.open(address, { role: 'change', name: 'change', password: 'changepw' });
  const before = await status.head();
  const repository = withoutUrlPasswords(repourl);
  const change = { ...BLANK_CHANGE, who: WHO, vc: 'git', branch, revision, repository, comments: subject } as const;
  const facts = await inboxControls(hook)({ type: 'change.submit', ...change });
  // The poller may have been quicker.
  const repeated = facts?.find((fact) => fact.type === 'change.repeated')?.change;
  const [known] = (repeated === undefined ? null : await status.get(changes, `${repeated}`))?.builds ?? [];
  const never = new UserError(
    'no build started within a minute; see "buildbot builds" and the scheduler in master.cfg.ts',
  );
  const { builder, number } =
    known ??
    (await firstValueFrom(
      factsAfter(status, before).pipe(
        filter((fact) => fact.type === 'build.started'),
        // An interrupted run leaves its request in the queue, perhaps for an older commit.
        filter(
          (build) =>
            build.source.revision === revision && (build.blame.includes(WHO) || build.changes.includes(repeated ?? 0)),
        ),
        timeout({ first: 60_000, with: () => Promise.reject(never) }),
      ),
    ));
  yield* readBuildLog(status, { builder, number, follow: true });
}
