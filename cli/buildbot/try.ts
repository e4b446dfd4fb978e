import type { Command } from '@commander-js/extra-typings';
import * as t from 'io-ts';
import { Client } from '../../adapters/client/client.js';
import { loadOptions, type OptionsFile } from '../../adapters/client/options/options-file.js';
import { askTerms, deliverOverNats } from '../../adapters/client/try/over-nats.js';
import { deliverOverSsh } from '../../adapters/client/try/over-ssh.js';
import { standingOf } from '../../adapters/client/try/progress.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { pages } from '../../events/pages.js';
import { masterAddress } from '../shared/connection.js';
import { say, sayUnless } from '../shared/output.js';
import { promptPassword } from '../shared/password-prompt.js';
import { type TryFlags, withTryFlags } from '../try/flags.js';
import { createJob, showJob } from '../try/job.js';
import { type Route, routeKindOf, routeOf } from '../try/route.js';
import { requireTaken, waitForJob } from '../try/wait.js';

/** Long enough for a master that is restarting to come back. */
const PATIENCE_MS = 4000;

export default (command: Command): unknown =>
  withTryFlags(command)
    .description('build the tree as it is on your disk, without committing it')
    .action(async (flags) => {
      const options = loadOptions();
      if (flags.getBuilderNames || flags.cancel !== undefined) return runErrand(flags, routeOf(flags, options));
      if (!flags.dryrun) return sendJob(flags, options);
      say(`using '${routeKindOf(flags, options)}' connect method`);
      await showJob(await createJob(flags, options));
    });

async function logIn(route: Route, flags: TryFlags): Promise<Client> {
  const { master, username: name, password } = route.kind === 'pb' ? route : route.status;
  if (master === undefined) {
    throw new UserError('--wait needs the status address; give --masterstatus HOST:PORT, or set try_masterstatus');
  }
  const address = masterAddress(master, 'try_master');
  const login = {
    name,
    password:
      password ??
      (await promptPassword(name, route.kind === 'pb' ? '--passwd' : '--status-auth USER:PASSWORD', {
        stdinIsTaken: flags.diff === '-',
      })),
  };
  // The job directory takes jobs while the master is down, so its absence is only something to wait out.
  if (route.kind === 'ssh') return Client.expect(address, { role: 'status', ...login });
  return Client.open(address, { role: 'try', ...login }, PATIENCE_MS);
}

async function runErrand(flags: TryFlags, route: Route): Promise<void> {
  if (route.kind !== 'pb') throw new UserError('--get-builder-names and --cancel need --connect=pb');
  const client = await logIn(route, flags);
  if (flags.cancel === undefined) {
    const { builders } = await askTerms(client);
    say('These builders are open to try jobs:');
    builders.forEach(say);
  } else {
    await client.send({ type: 'try.cancel', job: flags.cancel }, t.unknown);
    say(`cancelling try job ${flags.cancel}`);
  }
}

async function sendJob(flags: TryFlags, options: OptionsFile): Promise<void> {
  const route = routeOf(flags, options);
  const tell = sayUnless(flags.json);
  const wait = flags.json ?? flags.wait ?? options.flag('try_wait') ?? false;
  tell(`using '${route.kind}' connect method`);
  const job = await createJob(flags, options);
  tell('job created');
  const client = route.kind === 'pb' || wait ? await logIn(route, flags) : null;
  if (route.kind === 'ssh') await deliverOverSsh(route, job, { keepsStdout: flags.json });
  else if (client) {
    if (job.comment) tell(`comment: ${job.comment}`);
    await deliverOverNats(client, job);
  }
  const standing = client && (await standingOf(client, job.jobId));
  if (standing && !wait) requireTaken(standing);
  tell('job has been delivered');
  const address = standing?.kind === 'taken' && (await client?.addressOf(pages.try(standing.job)));
  if (address) tell(address);
  if (!client || !wait) return tell('not waiting for builds to finish');
  const quiet = flags.json ?? flags.quiet ?? options.flag('try_quiet') ?? false;
  process.exitCode = await waitForJob(client, job.jobId, { quiet, json: flags.json ?? false });
}
