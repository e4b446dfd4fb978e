import { Command, CommanderError, Option } from '@commander-js/extra-typings';
import { exitTidily } from '../../adapters/platform/system/exit.js';
import { VERSION } from '../../adapters/platform/system/installation.js';
import { beVerbose, isVerbose } from '../../adapters/platform/system/trace.js';
import { codeOf, messageOf, UserError } from '../../adapters/platform/system/user-error.js';
import { printable } from '../../adapters/platform/text/printable.js';
import { spellOut } from './abbreviations.js';

/** Gives a command its description, its options and its action. */
export type Definition = (command: Command) => unknown;

export interface Program {
  readonly name: string;
  readonly summary: string;
  /** Each is loaded only when it is run or listed, since a commit hook waits for all that is loaded. */
  readonly commands: Readonly<Record<string, () => Promise<{ default: Definition }>>>;
}

/** `--verbose` belongs before the command, but is the obvious thing to add to the end of one that failed. */
export const acceptVerbose = (command: Command): Command =>
  command.addOption(new Option('--verbose').hideHelp()).on('option:verbose', beVerbose);

export async function assemble({ name, summary, commands }: Program, only?: string): Promise<Command> {
  const program = new Command(name)
    .description(summary)
    .version(`${name} (Buildloom) ${VERSION}\nNode.js ${process.versions.node}`, '--version', 'print the version')
    .option('--verbose', 'say on stderr what is going on')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [COMMAND]', "print a command's help")
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeErr: () => undefined })
    .on('option:verbose', beVerbose);
  for (const [command, load] of Object.entries(commands)) {
    if (only === undefined || only === command) (await load()).default(acceptVerbose(program.command(command)));
  }
  return program;
}

/** Runs a program to its end, and exits. */
export async function run(program: Program): Promise<void> {
  process.stderr.on('error', () => undefined);
  process.stdout
    .on('error', () => undefined)
    .once('error', (error) => {
      // A reader such as `head` has seen enough, but the job must still be sent, or the daemon started.
      if (codeOf(error) === 'EPIPE') return;
      console.error(`${program.name}: cannot write the output: ${messageOf(error)}`);
      void exitTidily(1);
    });
  const argv = process.argv.slice(2);
  const named = argv.find((word) => !/^--verb/.test(word));
  const only = named !== undefined && Object.hasOwn(program.commands, named) ? named : undefined;
  try {
    const root = await assemble(named === '--version' ? { ...program, commands: {} } : program, only);
    await root.parseAsync(spellOut(root, argv), { from: 'user' });
  } catch (error) {
    process.exitCode = complain(error, only ? `${program.name} ${only}` : program.name);
  }
  // A connection attempt that timed out leaves a socket behind, so the process would not end by itself.
  await new Promise((flushed) => process.stdout.write('', flushed));
  await exitTidily();
}

function usageMistake({ code, message }: CommanderError): string {
  // Commander's own answer to a missing command is the whole help, with no reason.
  if (code === 'commander.help') return 'name one of its commands';
  return message
    .replace(/^error: /, '')
    .replace(/\s*\n/g, ' ')
    .replace(/\.$/, '');
}

function complain(error: unknown, who: string): number {
  if (error instanceof CommanderError) {
    if (error.exitCode !== 0) console.error(`${who}: ${printable(usageMistake(error))}; see "${who} --help"`);
    return error.exitCode;
  }
  const isExpected = error instanceof UserError || codeOf(error) !== undefined;
  const hint = isExpected ? '' : ' (this is a bug; --verbose shows where)';
  console.error(`${who}: ${messageOf(error).split('\n').map(printable).join('\n')}${hint}`);
  if (isVerbose() && error instanceof Error) console.error(error.stack);
  return 1;
}
