import type { Command, CommandUnknownOpts, Option } from '@commander-js/extra-typings';

/** Commands whose operands are taken as they are from the first one on, even if they start with a dash. */
const literalOperands = new WeakSet<object>();

export function takeOperandsLiterally(command: Command): Command {
  literalOperands.add(command);
  return command.passThroughOptions();
}

const FIRST_RELEASE = 1;
const releases = new WeakMap<object, number>();
const releaseOf = (option: Option): number => releases.get(option) ?? FIRST_RELEASE;

/** Says which release brought a flag, counting from 1, so that it takes no abbreviation from an older flag. */
export function addedInRelease<Flag extends object>(release: number, option: Flag): Flag {
  releases.set(option, release);
  return option;
}

/** Writes out every long flag that was given by a prefix, which Buildbot allows and commander does not. */
export function spellOut(command: CommandUnknownOpts, argv: readonly string[]): string[] {
  const words = [...argv];
  for (let i = 0; i < words.length; i++) {
    const word = words[i] ?? '';
    if (word === '--') break;
    if (word === '-' || !word.startsWith('-')) {
      const subcommand = command.commands.find((sub) => sub.name() === word);
      if (subcommand) return [...words.slice(0, i + 1), ...spellOut(subcommand, words.slice(i + 1))];
      if (literalOperands.has(command)) break;
    } else if (word.startsWith('--')) {
      const [given = '', ...value] = word.split('=');
      const option = longOption(command, given);
      words[i] = [option?.long ?? given, ...value].join('=');
      // Whatever follows these is ignored, mistakes included.
      if (words[i] === '--help' || words[i] === '--version') return words.slice(0, i + 1);
      if (option?.required && value.length === 0) i++;
    } else if (command.options.find(({ short }) => short === word)?.required) i++;
  }
  return words;
}

/** A prefix means what it did in the first release in which it matched any flag: the only match, or a mistake. */
function longOption(command: CommandUnknownOpts, given: string): Option | undefined {
  const exact = command.options.find(({ long }) => long === given);
  const matches = command
    .createHelp()
    .visibleOptions(command)
    .filter(({ long }) => long?.startsWith(given));
  const firstRelease = Math.min(...matches.map(releaseOf));
  const oldest = matches.filter((option) => releaseOf(option) === firstRelease);
  if (exact || oldest.length < 2) return exact ?? oldest[0];
  return command.error(`${given} could be ${matches.map(({ long }) => long).join(' or ')}`);
}
