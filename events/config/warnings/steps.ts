// Steps that would run, but not as they read.
import type { Config } from '../config.js';
import { schedulersOf } from '../schedulers.js';
import { isSourceStep } from '../steps.js';
import { didYouMean, editsBetween, spellingOf } from '../suggestions.js';
import type { Value } from '../values.js';
import { textsIn } from './texts.js';

const BUILT_IN_PROPERTIES = [
  ...['branch', 'revision', 'got_revision', 'repository', 'project', 'codebase', 'scheduler', 'reason', 'owner'],
  ...['buildnumber', 'buildername', 'slavename', 'builddir', 'workdir', 'pull_request', 'target_branch'],
];

const OPERATORS = ['&&', '||', '|', '>', '>>', '<', '2>&1'];

/** Such as `/opt/My Tools/cc`, whose space comes before a slash. */
const isPathWithSpaces = (word: string): boolean => /^[./]/.test(word) && !/\s-|\s[^/]*$/.test(word);

function shellSyntaxIn(words: readonly Value[]): string | null {
  const [program, ...rest] = words.map((word) => (typeof word === 'string' ? word : ''));
  if (program === undefined || program === 'ssh') return null;
  if (/\s/.test(program) && !isPathWithSpaces(program)) return 'its first word, spaces and all, names the program';
  if (/^(cd|export|source|\w+=.*)$/.test(program)) return 'its first word names a program; see workdir and env';
  // After a flag, as in `cut -d |`, it is that flag's value.
  const operator = rest.find((word, i) => OPERATORS.includes(word) && !/^-[dFt]$/.test(rest[i - 1] ?? ''));
  const literal = operator ?? rest.find((word) => /^\$(\{[A-Z_]{2,}\}|[A-Z_]{2,})(\/|$)|^~\//.test(word));
  return literal === undefined ? null : `"${literal}" reaches the program as it is`;
}

export function* shellSyntaxInLists({ builders }: Config): Iterable<string> {
  for (const [b, { steps }] of builders.entries()) {
    for (const [s, step] of steps.entries()) {
      const doubt = 'command' in step && Array.isArray(step.command) ? shellSyntaxIn(step.command) : null;
      if (doubt === null) continue;
      yield (
        `builders[${b}].steps[${s}].command: a list runs without a shell, so ${doubt}; ` +
        'write one word in each entry, or the whole command as one string'
      );
    }
  }
}

/** Ours and Buildbot's, also the older `%(branch)s`. Python's and git's own `%(name)s` must pass. */
const BLANK = new RegExp(`%\\((?:(?:prop|secret|src|kw|worker):[\\w:-]+|(?:${BUILT_IN_PROPERTIES.join('|')})\\))`);

export function* unfilledBlanks({ builders, schedulers, properties }: Config): Iterable<string> {
  for (const { path, key, text } of textsIn({ builders, schedulers, properties })) {
    const blank = ['interpolate', 'source', 'what'].includes(key)
      ? undefined
      : BLANK.exec(text)?.[0].replace(/(:-.*|\))$/, '');
    if (blank === undefined) continue;
    yield (
      `${path}: ${blank})s is not filled in, because this is a plain string; ` +
      'only a value of a step that is written as { interpolate: "…" } is'
    );
  }
}

function builtInMeant(name: string): string | undefined {
  if (name === 'workername') return 'slavename';
  return BUILT_IN_PROPERTIES.find(
    (known) => !name.startsWith(known) && editsBetween(spellingOf(name), spellingOf(known)) <= 1,
  );
}

/** A change or a force may bring any property, so only a name that is all but a built-in one is doubted. */
export function* misspeltProperties(config: Config): Iterable<string> {
  const texts = [...textsIn(config)];
  const isSetting = (path: string): boolean => /(steps\[\d+\]\.property|parameters\[\d+\]\.name)$/.test(path);
  const steps = config.builders.flatMap(({ steps }) => steps);
  const set = new Set([
    ...texts.filter(({ path }) => isSetting(path)).map(({ text }) => text),
    ...[config, ...config.slaves, ...config.builders, ...config.schedulers].flatMap(({ properties }) =>
      Object.keys(properties),
    ),
    ...steps.flatMap((step) => (step.type === 'properties' ? Object.keys(step.set) : [])),
    ...steps.flatMap((step) => (step.type === 'trigger' ? Object.keys(step.setProperties) : [])),
  ]);
  for (const { path, key, text } of texts) {
    const inBlanks = key === 'interpolate' ? [...text.matchAll(/%\(prop:([^:)]+)/g)].map(([, name = '']) => name) : [];
    for (const name of key === 'property' ? [text] : inBlanks) {
      const meant = set.has(name) ? undefined : builtInMeant(name);
      if (meant === undefined) continue;
      yield `${path.replace(/\.interpolate$/, '')}: nothing here sets the property "${name}"${didYouMean(meant)}`;
    }
  }
}

/** Only a checkout applies a patch, and only a trigger passes one on. */
export function* triesWithoutCheckout(config: Config): Iterable<string> {
  for (const scheduler of schedulersOf(config, 'tryUserpass', 'tryJobdir')) {
    for (const { name, steps } of config.builders.filter(({ name }) => scheduler.builders.includes(name))) {
      if (steps.some((step) => step.type === 'trigger' || (isSourceStep(step) && !step.alwaysUseLatest))) continue;
      yield (
        `schedulers[${config.schedulers.indexOf(scheduler)}].builders: "${name}" would not test a try's patch, ` +
        'because it has no checkout step, or only ones with alwaysUseLatest'
      );
    }
  }
}

export function* stepsToDo({ builders }: Config): Iterable<string> {
  for (const [b, { steps }] of builders.entries()) {
    for (const [s, step] of steps.entries()) {
      if (step.type === 'todo') yield `builders[${b}].steps[${s}]: it fails until this is done: ${step.what}`;
    }
  }
}
