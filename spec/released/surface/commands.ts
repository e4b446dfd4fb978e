import { type Item, requiredBy } from './surface.js';

/** A default that the command applies itself is known only to its help. */
function defaultOf({ defaultValue, description }) {
  const value = defaultValue ?? /\(default: (\w+)\)/.exec(description)?.[1];
  return value === undefined ? [] : [`default ${JSON.stringify(value)}`];
}

const wordsOf = ({ argChoices }) => (argChoices ?? []).map((word) => `word ${word}`);

/** The command, its operands and flags, and its subcommands. `spellOut` is that of the same tree. */
export function* commandItems(command, spellOut, name = command.name()): Iterable<Item> {
  const meaningOf = (prefix: string) => {
    try {
      return spellOut(command, [prefix])[0];
    } catch {
      return null;
    }
  };
  yield [name, ...command.aliases().map((alias) => `alias ${alias}`)];
  for (const [i, operand] of command.registeredArguments.entries()) {
    const traits = [operand.required && requiredBy(name), operand.variadic && 'may be repeated'].filter(Boolean);
    yield [`${name} operand ${i + 1}`, ...traits, ...defaultOf(operand), ...wordsOf(operand)];
  }
  for (const flag of new Set([...command.options, ...command.createHelp().visibleOptions(command)])) {
    const long = flag.long ?? flag.short;
    const prefixes = [...long].map((_, length) => long.slice(0, length)).slice('--x'.length);
    yield [
      `${name} ${long}`,
      flag.required ? 'takes a value' : flag.optional ? 'may take a value' : 'takes no value',
      ...(flag.mandatory ? [requiredBy(name)] : []),
      ...defaultOf(flag),
      ...wordsOf(flag),
      ...(flag.short ? [flag.short] : []),
      ...prefixes.filter((prefix) => meaningOf(prefix) === long),
    ];
  }
  for (const sub of command.commands) yield* commandItems(sub, spellOut, `${name} ${sub.name()}`);
}
