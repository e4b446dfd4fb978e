import { Command, InvalidArgumentError, Option } from '@commander-js/extra-typings';
import * as t from 'io-ts';
import { Client } from '../../adapters/client/client.js';
import { loadOptions, type OptionsFile } from '../../adapters/client/options/options-file.js';
import { messageOf, UserError } from '../../adapters/platform/system/user-error.js';
import { argumentsIn } from '../../adapters/platform/text/arguments.js';
import { decodeAs, decodeText } from '../../adapters/platform/text/decode.js';
import type { Command as MasterCommand } from '../../events/inputs.js';
import { VC_NAMES } from '../../events/source.js';
import { spellOut, takeOperandsLiterally } from '../shared/abbreviations.js';
import { masterAddress } from '../shared/connection.js';
import { readInput } from '../shared/input-file.js';
import { say, warn } from '../shared/output.js';
import { promptPassword } from '../shared/password-prompt.js';
import { acceptVerbose } from '../shared/program.js';
import { revisionIn } from '../shared/revision.js';
import { seconds, splitOnce } from '../shared/values.js';

/** Long enough for a master that is restarting to come back. */
const PATIENCE_MS = 4000;

function property(text: string, earlier: [string, string][] = []): [string, string][] {
  const [name, value] = splitOnce(text, ':');
  if (!name || value === undefined) throw new InvalidArgumentError('Write NAME:VALUE');
  return [...earlier, [name, value]];
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the flags' type is derived from it
const withFlags = (command: Command) =>
  takeOperandsLiterally(command)
    .argument('[FILES...]', 'the files that changed; flags go before them')
    .option('-m, --master <HOST:PORT>', 'the master (options file: master)')
    .option('-a, --auth <USER[:PASSWORD]>', 'the login; asks for a missing password', 'change:changepw')
    .option('-W, --who <AUTHOR>', 'who made the change (options file: who, username)')
    .option('-u, --username <AUTHOR>', 'the older name of --who')
    .option('-b, --branch <BRANCH>', 'the branch (options file: branch)')
    .option('-r, --revision <REVISION>', 'the revision')
    .option('--revision_file <FILE>', 'take the revision from a file')
    .option('-c, --comments <TEXT>', 'the commit message')
    .option('-F, --logfile <FILE>', 'take the commit message from a file, or from stdin with -')
    .option('-C, --category <CATEGORY>', 'a category for schedulers to filter on (options file: category)')
    .option('-P, --project <PROJECT>', 'the project (options file: project)')
    .option('-R, --repository <URL>', 'the repository (options file: repository)')
    .option('--codebase <NAME>', 'the codebase')
    .option('-l, --revlink <URL>', 'a link to the revision')
    .option('-p, --property <NAME:VALUE>', 'a property for the builds; may be repeated', property)
    .option('-w, --when <SECONDS>', 'when it was made, in seconds since 1970 (default: now)', seconds)
    .addOption(new Option('-s, --vc <SYSTEM>', 'the version control system (options file: vc)').choices(VC_NAMES))
    .option('-e, --encoding <NAME>', 'the encoding of the arguments and the files (default: utf8)');

type Parsed = ReturnType<typeof withFlags>;

/** Node has read the command line as UTF-8, so any other encoding takes a second reading. */
async function reread(parsed: Parsed): Promise<Parsed> {
  const { encoding } = parsed.opts();
  if (encoding === undefined) return parsed;
  const argv = await argumentsIn(encoding);
  const again = withFlags(acceptVerbose(new Command().exitOverride()));
  return again.parse(spellOut(again, argv.slice(argv.indexOf(parsed.name()) + 1)), { from: 'user' });
}

/** Paths come from `parsed`, since Node opens files by their names in UTF-8, and all text from `decoded`. */
async function changeOf(parsed: Parsed, decoded: Parsed, options: OptionsFile): Promise<MasterCommand> {
  const { revision_file: revisionFile, logfile, encoding } = parsed.opts();
  const readText = async (path: string): Promise<string> =>
    encoding === undefined ? decodeText(await readInput(path)) : decodeAs(await readInput(path), encoding);
  const flags = decoded.opts();
  const who = flags.who ?? flags.username ?? options.text('who', 'username');
  if (!who) throw new UserError('no author is named; give --who, or set who in .buildbot/options');
  const vcName = flags.vc ?? options.text('vc');
  const vc = VC_NAMES.find((name) => name === vcName) ?? null;
  if (vcName && !vc) throw new UserError(`${options.path}: vc must be one of ${VC_NAMES.join(', ')}`);
  const revision = revisionIn(revisionFile === undefined ? (flags.revision ?? '') : await readText(revisionFile));
  if (revisionFile !== undefined && revision === null) {
    warn(`warning: ${revisionFile} is empty, so the latest revision is built`);
  }
  return {
    type: 'change.submit',
    who,
    vc,
    files: decoded.args,
    comments: flags.comments || (logfile === undefined ? '' : await readText(logfile)),
    revision,
    branch: (flags.branch ?? options.text('branch'))?.replace(/[\r\n]+$/, '') || null,
    category: (flags.category ?? options.text('category')) || null,
    project: flags.project ?? options.text('project') ?? '',
    repository: flags.repository ?? options.text('repository') ?? '',
    codebase: flags.codebase ?? '',
    revlink: flags.revlink ?? '',
    properties: Object.fromEntries(flags.property ?? []),
    when: flags.when === undefined ? null : Math.round(flags.when * 1000),
  };
}

async function sendChange(parsed: Parsed): Promise<void> {
  const decoded = await reread(parsed);
  const flags = decoded.opts();
  const flagNames = new Set(parsed.options.flatMap(({ short, long }) => [short, long]));
  const stray = parsed.args.find((file) => flagNames.has(splitOnce(file, '=')[0]));
  if (stray) warn(`warning: ${stray} comes after a file name, so it is taken for one; put flags first`);
  const options = loadOptions();
  const address = masterAddress(flags.master ?? options.text('master'), 'master');
  const change = await changeOf(parsed, decoded, options);
  const [name, given] = splitOnce(flags.auth, ':');
  const stdinIsTaken = flags.revision_file === '-' || (flags.logfile === '-' && !flags.comments);
  const password = given ?? (await promptPassword(name, '--auth USER:PASSWORD', { stdinIsTaken }));
  const client = await Client.open(address, { role: 'change', name, password }, PATIENCE_MS);
  const answer = await client.send(change, t.unknown);
  say('change sent successfully');
  if (answer === undefined) {
    warn('the master is not answering; the change is stored, and it will take it when it is back');
  }
}

export default (command: Command): unknown => {
  const parsed = withFlags(command).description('tell the master of a commit');
  return parsed.action(() =>
    sendChange(parsed).catch((error) => {
      throw error instanceof UserError ? new UserError(`change not sent: ${messageOf(error)}`) : error;
    }),
  );
};
