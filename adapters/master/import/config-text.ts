// Writes the new configuration as a person would have: what is used twice is named once, and passwords are elsewhere.
import { OLD_NAMES } from './farm/builders.js';
import { mapTable } from './old-values.js';
import { Code, keyText, print } from './printing.js';
import type { Written } from './translation.js';

export const PASSWORDS_FILE = 'private/passwords.json';

const RESERVED =
  `passwords defineConfig Step await break case catch class const continue debugger default delete do else enum export extends
  false finally for function if import in instanceof let new null package private public return static super switch this throw true try
  typeof var void while with yield interface implements protected arguments eval require`.split(/\s+/);
/** A shorter one is easier to read where it is used. */
const WORTH_A_NAME = 60;

const isTable = (value: unknown): value is Written =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Code);

/** Replaces each text that the journal would hide. `hidden` is the same part of the configuration as the journal has it. */
function withoutPasswords(
  value: unknown,
  hidden: unknown,
  path: readonly string[],
  passwords: Record<string, string>,
): unknown {
  const within = (item: unknown, key: string | number, step: string): unknown =>
    withoutPasswords(item, (hidden as Written | undefined)?.[key], [...path, step], passwords);
  if (Array.isArray(value)) {
    return value.map((item, i) => within(item, i, isTable(item) ? String(item.name ?? item.type) : `${i}`));
  }
  if (isTable(value)) return mapTable(value, (item, key) => within(item, key, key));
  if (typeof value !== 'string' || typeof hidden !== 'string' || hidden === value || !/hidden|\*\*\*/.test(hidden)) {
    return value;
  }
  const stem = path.filter((step) => !['status', 'changeSources', 'password'].includes(step)).join('.');
  const name = Object.hasOwn(passwords, stem) ? `${stem}.${Object.keys(passwords).length}` : stem;
  passwords[name] = value;
  return new Code(keyText(name) === name ? `passwords.${name}` : `passwords[${keyText(name)}]`);
}

class Constants {
  readonly declarations: string[] = [];
  private readonly taken = new Set(RESERVED);

  /** Gives the way to replace each value that is among these more than once. */
  sharing<A extends object>(
    values: readonly A[],
    type: string,
    nameFor: (value: A) => string,
    inner: (value: A) => unknown,
  ): (value: A) => unknown {
    const counts = new Map<string, number>();
    for (const json of values.map((value) => JSON.stringify(value))) counts.set(json, (counts.get(json) ?? 0) + 1);
    const names = new Map<string, Code>();
    return (value) => {
      const json = JSON.stringify(value);
      if (counts.get(json) === 1 || json.length < WORTH_A_NAME) return inner(value);
      if (!names.has(json)) names.set(json, this.declare(OLD_NAMES.get(value) ?? nameFor(value), type, inner(value)));
      return names.get(json);
    };
  }

  private declare(words: string, type: string, value: unknown): Code {
    const parts = words.match(/[A-Za-z0-9]+/g)?.slice(0, 5) ?? [];
    const stem = parts
      .map((part, i) => (i === 0 ? part.charAt(0).toLowerCase() : part.charAt(0).toUpperCase()) + part.slice(1))
      .join('')
      .replace(/^(?![a-z])/, 'step');
    let name = stem;
    for (let i = 2; this.taken.has(name); i++) name = `${stem}${i}`;
    this.taken.add(name);
    const head = `const ${name}${type && `: ${type}`} = `;
    this.declarations.push(`${head}${print(value, head.length)};\n`);
    return new Code(name);
  }
}

function nameOfStep({ type, name, description, command, make, remove }: Written): string {
  if (typeof (make ?? remove) === 'string') return make ? `make ${make as string}` : `remove ${remove as string}`;
  const words = [command ?? []]
    .flat()
    .filter((word) => typeof word === 'string')
    .join(' ')
    .split(/[^A-Za-z]+/)
    .filter(Boolean)
    .slice(0, 3)
    .join(' ');
  return (
    ((name === 'compute' ? undefined : (description ?? name)) as string | undefined) ??
    (words || `${type as string} step`)
  );
}

const distinct = <A>(values: readonly A[]): A[] => [
  ...new Map(values.map((value) => [JSON.stringify(value), value])).values(),
];

/** `recorded` is the configuration as the journal would record it. */
export function configText(config: Written, recorded: unknown): { text: string; passwords: Record<string, string> } {
  const passwords: Record<string, string> = {};
  const builders = config.builders as Written[];
  const lists = builders.map(({ steps }) => steps as Written[]);
  const steps = distinct(lists).flat();
  const constants = new Constants();
  const envs = [...distinct(steps), ...builders].flatMap(({ env }) => (isTable(env) ? [env] : []));
  const envOf = constants.sharing(
    envs,
    '',
    () => 'env',
    (env) => env,
  );
  const withCode = (part: Written): Written =>
    mapTable(part, (value, key) => {
      if (!isTable(value)) return value;
      return key === 'env' ? envOf(value) : key === 'run' || key === 'with' ? new Code(value.source as string) : value;
    });
  const stepOf = constants.sharing(steps, 'Step', nameOfStep, withCode);
  const listOf = constants.sharing(
    lists,
    'Step[]',
    (list) => `${builders[lists.indexOf(list)]?.name as string} steps`,
    (list) => list.map(stepOf),
  );
  const whole = {
    ...(withoutPasswords(config, recorded, [], passwords) as Written),
    builders: builders.map((builder, i) => ({ ...withCode(builder), steps: listOf(lists[i] ?? []) })),
  };
  const { declarations } = constants;
  const imports = `import { defineConfig${declarations.some((line) => /^const \w+: /.test(line)) ? ', type Step' : ''} } from "buildloom";\nimport passwords from "./${PASSWORDS_FILE}";\n`;
  return {
    text: [imports, ...declarations, `export default defineConfig(${print(whole, Infinity)});\n`].join('\n'),
    passwords,
  };
}
