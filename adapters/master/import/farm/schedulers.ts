import { Scheduler } from '../../../../events/config/schedulers.js';
import { combine, filterOf, negate, type Logic } from '../code/logic.js';
import { CHANGE, node, withMeaning } from '../code/meaning.js';
import {
  Arguments,
  dataIn,
  ifGiven,
  isFunction,
  isList,
  isMade,
  isTable,
  listIn,
  mapTable,
  nameOf,
  patternIn,
  tableIn,
  textIn,
  unlessEmpty,
  Untranslatable,
} from '../old-values.js';
import type { Made, Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { translateParts, type PartClass } from './parts.js';
import type { OldSecrets } from './secrets.js';
import { BOOLEANS, propertiesIn } from './slaves.js';

const FIELDS = ['branch', 'project', 'repository', 'category', 'codebase'];
const PARAMETER_TYPES: Readonly<Record<string, string>> = {
  ...{ StringParameter: 'string', TextParameter: 'string', UserNameParameter: 'string' },
  ...{ IntParameter: 'int', BooleanParameter: 'boolean', ChoiceStringParameter: 'choice' },
};

function functionFilter(old: Old, field?: string): Logic {
  if (!isFunction(old)) throw new Untranslatable(`it filters by ${nameOf(old)}; write a filter`);
  return withMeaning(old, [field ? node('field', field) : CHANGE], 'write a filter', filterOf);
}

function changeFilter(old: Old): Logic {
  if (!isMade(old) || old.lineage[0] !== 'ChangeFilter' || old.methods.length > 0) {
    throw new Untranslatable(`${nameOf(old)} is a filter with code of its own; write a filter`);
  }
  const args = new Arguments(old, 'filter_fn');
  const byPattern = (patterns: Old): Written => ({ regex: listIn(patterns).map(patternIn).join('|') });
  const tests = (key: string, filterFor: (match: (old: Old) => unknown, given: Old) => Logic[]): Logic[] =>
    Object.entries({ '': dataIn, _eq: dataIn, _not_eq: dataIn, _re: byPattern, _not_re: byPattern }).flatMap(
      ([ending, match]) => {
        const given = args.take(key + ending);
        // Only of a branch does None mean the default one.
        if (given === undefined || (given === null && key + ending !== 'branch')) return [];
        return filterFor(match, given).map((logic) => (ending.startsWith('_not') ? negate(logic) : logic));
      },
    );
  return combine('all', [
    ...FIELDS.flatMap((field) => tests(field, (match, given) => [{ [field]: match(given) }])),
    ...tests('property', (match, given) =>
      Object.entries(tableIn(given)).map(([name, value]) => ({ properties: { [name]: match(value) } })),
    ),
    ...FIELDS.map((field) => ifGiven(args.take(`${field}_fn`), (test) => functionFilter(test, field)) ?? true),
    ifGiven(args.take('filter_fn'), functionFilter) ?? true,
  ]);
}

/** The tests of one filter must all pass, so `all` is needed only where two have one key. */
function written(logic: Logic): Written | undefined {
  if (typeof logic === 'boolean') return logic ? undefined : { not: {} };
  const parts = Array.isArray(logic.all) ? (logic.all as Written[]) : [logic];
  const keys = parts.flatMap((part) => Object.keys(part));
  return new Set(keys).size === keys.length ? (Object.assign({}, ...parts) as Written) : logic;
}

export interface Schedulers {
  readonly schedulers: Written[];
  readonly codebaseBranches: ReadonlyMap<string, string>;
  readonly triggerables: ReadonlyMap<string, boolean>;
}

export function translateSchedulers(
  old: Old | undefined,
  secrets: OldSecrets,
  translation: Translation,
  notePort: (args: Arguments) => void,
): Schedulers {
  const [codebaseBranches, triggerables] = [new Map<string, string>(), new Map<string, boolean>()];

  function codebasesOf(args: Arguments): string[] {
    const given = args.take('codebases');
    args.take('createAbsoluteSourceStamps');
    if (!isTable(given)) return listIn(given).filter((name) => typeof name === 'string');
    for (const [name, defaults] of Object.entries(given.entries)) {
      const { branch } = tableIn(defaults);
      if (name !== '' && typeof branch === 'string' && !codebaseBranches.has(name)) codebaseBranches.set(name, branch);
    }
    return Object.keys(given.entries);
  }

  function watching(args: Arguments): Written {
    const codebases = codebasesOf(args).filter(Boolean);
    const filters = [
      ifGiven(args.take('change_filter'), changeFilter) ?? true,
      ifGiven(args.take('categories'), (category) => ({ category: dataIn(category) })) ?? true,
      codebases.length === 0 || { codebase: codebases },
    ];
    // Without it, every change is built, which loses none.
    const important = translation.attempt(args.place, 'fileIsImportant is left out', () =>
      ifGiven(args.take('fileIsImportant'), functionFilter),
    );
    return {
      changeFilter: written(combine('all', filters)),
      fileIsImportant: written(important ?? true),
      onlyImportant: args.flag('onlyImportant') || undefined,
    };
  }

  const scheduler = (type: string, positional: string, more: (args: Arguments) => Written): PartClass => [
    positional,
    (args) => {
      const [name, builders] = [args.text('name'), args.texts('builderNames') ?? []];
      if (type === 'triggerable') triggerables.set(name ?? '', builders.length > 0);
      if (builders.length === 0) {
        return (
          translation.differs(
            args.place,
            `The scheduler ${name} has no builders, so it is left out with its triggers.`,
          ),
          null
        );
      }
      const properties = type === 'force' ? undefined : propertiesIn(args.take('properties'), args.place, translation);
      const own = { type, name, ...more(args), builders, priority: args.data('priority') };
      codebasesOf(args);
      return { ...own, ...(properties && { properties }) };
    },
  ];
  const timer = (args: Arguments): Written => ({ treeStableTimer: args.data('treeStableTimer') });

  function force(args: Arguments): Written {
    const [parameters, fixed]: [Written[], Written] = [[], {}];
    const visit = (made: Made): void => {
      const own = new Arguments(made, 'name label');
      const [kind = '', name = ''] = [made.lineage[0], own.text('name')];
      if (kind === 'NestedParameter' && name === '') return listIn(own.take('fields')).filter(isMade).forEach(visit);
      if (kind === 'FixedParameter') return void (fixed[name] = own.data('default'));
      const type = PARAMETER_TYPES[kind];
      if (!type || own.flag('multiple')) {
        return translation.task(
          made.place,
          `the parameter ${name} (${made.name}) has no counterpart; ask for a string`,
        );
      }
      if (type === 'boolean') translation.differs(made.place, BOOLEANS);
      const choices = own.texts('choices');
      const isFree = own.flag('strict') === false;
      parameters.push({
        ...{
          type: isFree ? 'string' : type,
          name,
          label: own.text('label'),
          default: own.data('default') || (type === 'int' ? 0 : undefined),
        },
        ...{
          choices: isFree ? undefined : choices,
          regex: ifGiven(own.take('regex'), patternIn),
          required: own.flag('required') || undefined,
        },
      });
    };
    listIn(args.take('properties')).filter(isMade).forEach(visit);
    const stamp = ['codebases', 'branch', 'revision', 'repository', 'project'].flatMap((key) => listIn(args.take(key)));
    if (stamp.some(isMade)) {
      translation.differs(
        args.place,
        "A forced build always asks for a branch and a revision, and without one gets the checkout's own branch.",
      );
    }
    return { parameters: unlessEmpty(parameters), properties: unlessEmpty(fixed) };
  }

  function nightly(args: Arguments): Written {
    const times = ['minute', 'hour', 'dayOfMonth', 'month', 'dayOfWeek'].map((key) => [key, args.data(key)]);
    const onlyIfChanged = args.flag('onlyIfChanged') || undefined;
    const watched = watching(args);
    return {
      branch: args.text('branch'),
      ...(Object.fromEntries(times) as Written),
      onlyIfChanged,
      ...(onlyIfChanged && watched),
    };
  }

  const singleBranch = scheduler('singleBranch', 'name branch treeStableTimer builderNames', (args) => {
    const [branch, watched] = [args.take('branch'), watching(args)];
    const isAny = branch === undefined && watched.changeFilter === undefined;
    return {
      ...(isAny && { type: 'anyBranch' }),
      branch: branch === undefined ? undefined : dataIn(branch),
      ...timer(args),
      ...watched,
    };
  });
  const classes = {
    ...{ SingleBranchScheduler: singleBranch, Scheduler: singleBranch },
    AnyBranchScheduler: scheduler('anyBranch', 'name branches treeStableTimer builderNames', (args) => ({
      branches: args.data('branches'),
      ...timer(args),
      ...watching(args),
    })),
    Dependent: scheduler('dependent', 'name upstream builderNames', (args) => {
      const upstream = args.take('upstream');
      return { upstream: isMade(upstream) ? new Arguments(upstream, 'name').text('name') : undefined };
    }),
    Triggerable: scheduler('triggerable', 'name builderNames', () => ({})),
    Periodic: scheduler('periodic', 'name builderNames periodicBuildTimer branch', (args) => ({
      periodicBuildTimer: args.data('periodicBuildTimer'),
      branch: args.text('branch'),
    })),
    Nightly: scheduler('nightly', 'name builderNames minute hour dayOfMonth month dayOfWeek branch', nightly),
    ForceScheduler: scheduler('force', 'name builderNames', force),
    Try_Jobdir: scheduler('tryJobdir', 'name builderNames jobdir', (args) => {
      translation.task(
        args.place,
        "try jobs now go to the new base directory; change try_jobdir in each developer's options",
      );
      return { jobdir: args.text('jobdir') };
    }),
    Try_Userpass: scheduler('tryUserpass', 'name builderNames port userpass', (args) => {
      notePort(args);
      const logins = listIn(args.take('userpass'))
        .filter(isList)
        .map(([name, password]) => [textIn(name), password ?? null] as const);
      return { users: mapTable(Object.fromEntries(logins), (password) => secrets.passwordIn(password)) };
    }),
  };
  const advice = 'see schedulers.md for what can take its place';
  return {
    schedulers: translateParts(old, { name: 'schedulers', classes, codec: Scheduler, advice }, translation),
    codebaseBranches,
    triggerables,
  };
}
