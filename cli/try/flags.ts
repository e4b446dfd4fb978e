import { type Command, Option } from '@commander-js/extra-typings';
import { VC_NAMES } from '../../events/source.js';
import { addedInRelease } from '../shared/abbreviations.js';
import { type Assignment, assignment, count, each } from '../shared/values.js';

const properties = (text: string, earlier: Assignment[] = []): Assignment[] =>
  text.split(',').reduce((pairs, pair) => assignment(pair, pairs), earlier);

const olderName = <Flags extends string>(flags: Flags, of: string): Option<Flags> =>
  new Option(flags, `the older name of ${of}`);

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the flags' type is derived from it
export const withTryFlags = (command: Command) =>
  command
    .optionsGroup('Reaching the master:')
    .addOption(
      new Option('-c, --connect <HOW>', 'the route (default: ssh if a host is given, else pb)').choices([
        'pb',
        'ssh',
      ] as const),
    )
    .option('-m, --master <HOST:PORT>', 'the master')
    .option('-u, --username <NAME>', 'pb: the try login; ssh: the account')
    .option('--passwd <PASSWORD>', "pb: the login's password (default: ask)")
    .option('--host <HOST[:PORT]>', "ssh: the master's machine")
    .option('--jobdir <DIR>', "ssh: the scheduler's job directory there")
    .option('--buildbotbin <PATH>', 'ssh: the buildbot program there (default: buildbot)')
    .option('--ssh <COMMAND>', 'ssh: the command to use in place of ssh')
    .option('--masterstatus <HOST:PORT>', 'ssh: where --wait reads status (default: --master)')
    .option('--status-auth <USER:PASSWORD>', 'ssh: the status login (default: statusClient:clientpw)')
    .optionsGroup('What to build:')
    .addOption(
      new Option('--vc <SYSTEM>', "the tree's version control system (default: detect it)").choices([
        ...VC_NAMES,
        'none',
      ] as const),
    )
    .option('--branch <BRANCH>', 'the branch that the tree is on')
    .option('--repository <URL>', "the repository (default: the tree's path)")
    .option('--untracked', 'also send the files that are neither tracked nor ignored')
    .option('--topdir <DIR>', 'cvs, svn: the top of the tree')
    .option('--topfile <NAME>', 'cvs, svn: a file that marks the top (default: .buildbot-top)')
    .option('--diff <FILE>', 'send this patch, or stdin with -, in place of the tree')
    .option(
      '-p, --patchlevel <N>',
      "with --diff: how many parts to strip from the patch's paths (default: what its headers show, else 0)",
      count,
    )
    .option('--baserev <REVISION>', 'with --diff: the revision to patch (default: the latest)')
    .option('-b, --builder <BUILDER>', "may be repeated (default: all of the scheduler's)", each)
    .option('--properties <A=1,B=2>', 'properties for the builds; may be repeated', properties)
    .option('--property <NAME=VALUE>', 'one property, whose value may hold commas; may be repeated', assignment)
    .option('-w, --who <NAME>', 'who is asking')
    .option('-C, --comment <TEXT>', 'what the patch is for')
    .optionsGroup('What to do:')
    .option('--wait', 'wait for the first failure or the last success')
    .addOption(
      addedInRelease(
        2,
        new Option('--json', 'wait for every build, and print only JSON').conflicts([
          'dryrun',
          'getBuilderNames',
          'cancel',
        ]),
      ),
    )
    .option('-q, --quiet', 'show no progress while waiting')
    .option('-n, --dryrun', 'print the job, and send nothing')
    .option('--get-builder-names', 'pb: list the builders that are open to try jobs')
    .option('--cancel <JOB>', 'pb: cancel a try job of yours', count)
    .optionsGroup('Older names:')
    .addOption(olderName('--builders <BUILDER>', '--builder').argParser(each))
    .addOption(olderName('--tryhost <HOST>', '--host'))
    .addOption(olderName('--trydir <DIR>', '--jobdir'))
    .addOption(olderName('--try-topdir <DIR>', '--topdir'))
    .addOption(olderName('--try-topfile <NAME>', '--topfile'));

export type TryFlags = ReturnType<ReturnType<typeof withTryFlags>['opts']>;
