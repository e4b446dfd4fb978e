import type { CommandUnknownOpts } from '@commander-js/extra-typings';

export interface Entry {
  /** Such as `-m, --master <HOST:PORT>`, or `BASEDIR`. */
  readonly term: string;
  readonly text: string;
}

export interface Flag extends Entry {
  readonly names: readonly string[];
  readonly takesValue: boolean;
  readonly choices: readonly string[];
}

/** What a command's `--help` says, in parts. */
export interface Outline {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  readonly operands: readonly Entry[];
  readonly flags: readonly Flag[];
  readonly commands: readonly Outline[];
}

export function outlineOf(command: CommandUnknownOpts): Outline {
  const help = command.createHelp();
  return {
    name: command.name(),
    usage: help.commandUsage(command),
    summary: command.description(),
    operands: help
      .visibleArguments(command)
      .map((operand) => ({ term: operand.name(), text: help.argumentDescription(operand) })),
    flags: help.visibleOptions(command).map((option) => ({
      term: option.flags,
      text: help.optionDescription(option),
      names: [option.short, option.long].filter((name) => name !== undefined),
      takesValue: option.required,
      choices: option.argChoices ?? [],
    })),
    commands: command.commands.map(outlineOf),
  };
}

/** Every command has `--help`, which a manual says once. */
export const entriesOf = ({ operands, flags }: Outline): Entry[] => [
  ...operands,
  ...flags.filter(({ names }) => !names.includes('--help')),
];

export const sentence = (summary: string): string => `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
