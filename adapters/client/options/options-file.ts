import { mistake } from './mistake.js';
import { type OptionName, unknownNames } from './names.js';
import { parseSettings, type Settings } from './parser.js';
import { findOptionsFile } from './search.js';
import { readSource } from './source.js';
import type { Value } from './value.js';

/** Each reader answers for the first of its names that is set and not None. A wrong type is a UserError. */
export type OptionsFile = {
  readonly path: string | null;
  readonly warnings: readonly string[];
  readonly text: (...names: OptionName[]) => string | undefined;
  readonly list: (...names: OptionName[]) => string[] | undefined;
  readonly flag: (...names: OptionName[]) => boolean | undefined;
};

/**
 * The `.buildbot/options` file that applies in a directory, or an empty one. It is parsed and never run.
 * Its warnings go to stderr.
 */
export function loadOptions(from: string = process.cwd()): OptionsFile {
  const path = findOptionsFile(from);
  const options = path === null ? optionsOf(null, new Map()) : parseOptions(readSource(path), path);
  for (const warning of options.warnings) process.stderr.write(`warning: ${warning}\n`);
  return options;
}

export const parseOptions = (source: string, path: string): OptionsFile => optionsOf(path, parseSettings(source, path));

function optionsOf(path: string | null, settings: Settings): OptionsFile {
  const reader =
    <T>(convert: (value: Value) => T | null, expected: string, example: string) =>
    (...names: OptionName[]): T | undefined => {
      for (const name of names) {
        const setting = settings.get(name);
        if (!setting || setting.value.kind === 'none') continue;
        const converted = convert(setting.value);
        if (converted !== null) return converted;
        throw mistake(setting.place, `${name} must be ${expected}`, `write ${name} = ${example}`);
      }
      return undefined;
    };
  return {
    path,
    warnings: unknownNames(settings),
    text: reader(asText, 'one string', "'value'"),
    list: reader(asList, 'a list of strings', "['one', 'two']"),
    flag: reader(asFlag, 'True or False', 'True'),
  };
}

const asText = (value: Value): string | null => ('text' in value ? value.text : null);

function asList(value: Value): string[] | null {
  const texts = (value.kind === 'list' ? value.items : [value]).map(asText);
  return texts.every((text) => text !== null) ? texts : null;
}

function asFlag(value: Value): boolean | null {
  if (value.kind === 'boolean') return value.truth;
  if (value.kind === 'number') return value.amount !== 0;
  if (value.kind !== 'string') return null;
  // Python takes 'no' for true, which is never what its writer meant.
  if (/^(false|no|off|0|)$/i.test(value.text)) return false;
  return /^(true|yes|on|1)$/i.test(value.text) ? true : null;
}
