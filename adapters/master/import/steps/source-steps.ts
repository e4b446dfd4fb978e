// The classes that check out, and the one that triggers.
import { fill } from '../../../../events/config/values.js';
import { propertyName } from '../code/meaning.js';
import { ifGiven, listIn, mapTable, tableIn, textIn, unlessEmpty, Untranslatable } from '../old-values.js';
import type { Old } from '../recording.js';
import type { Written } from '../translation.js';
import { runningKeys } from './command-steps.js';
import type { StepClass, StepContext } from './step-context.js';

function checkout(type: string, context: StepContext): Written {
  const { args, templates, codebaseBranches } = context;
  const [delay, count] = listIn(args.take('retry'));
  const [mode, codebase, branch] = [
    args.text('mode'),
    args.text('codebase') || undefined,
    args.take('branch', 'defaultBranch'),
  ];
  return {
    type,
    repourl: templates.value(args.take('repourl', 'svnurl', 'baseURL', 'cvsroot') ?? null),
    branch: branch == null || branch === 'HEAD' ? codebaseBranches.get(codebase ?? '') : templates.value(branch),
    ...{ codebase, mode: mode === 'incremental' ? undefined : mode, method: args.text('method') },
    alwaysUseLatest: args.flag('alwaysUseLatest') || undefined,
    retry: ifGiven(count, () => ({ count, delay })),
    ...runningKeys(context),
  };
}

const plainCheckout = (type: string, more: (context: StepContext) => Written = () => ({})): StepClass => ({
  positional: 'repourl',
  defaults: {},
  translate: (context) => ({ ...checkout(type, context), ...more(context) }),
});

/** A forge's class builds a pull request as merged. */
const git = (mergesPulls: boolean): StepClass => ({
  positional: 'repourl branch mode',
  defaults: {},
  translate(context) {
    const { args, templates } = context;
    const step = checkout('git', context);
    const settings = Object.entries(tableIn(args.take('config'))).flatMap(([key, value], i) => [
      ['GIT_CONFIG_COUNT', `${i + 1}`],
      [`GIT_CONFIG_KEY_${i}`, key],
      [`GIT_CONFIG_VALUE_${i}`, templates.value(value)],
    ]);
    // A checkout always has the tags.
    args.take('tags');
    const whole = {
      ...step,
      env: unlessEmpty({ ...(step.env as Written), ...(Object.fromEntries(settings) as Written) }),
      submodules: args.flag('submodules') || undefined,
      shallow: args.data('shallow') || undefined,
      filter: args.texts('filters')?.join('+'),
      fetchRetries: args.flag('retryFetch') ? 1 : undefined,
      mergeInto: mergesPulls ? { property: 'target_branch' } : undefined,
    };
    const described = args.take('getDescription') ?? false;
    if (described === false) return whole;
    const flags = Object.entries(described === true ? {} : tableIn(described)).flatMap(([flag, value]) =>
      value === false || value === null ? [] : value === true ? `--${flag}` : `--${flag}=${textIn(value)}`,
    );
    const command = ['git', 'describe', ...flags];
    return [
      whole,
      {
        type: 'setProperty',
        name: 'describe',
        property: 'commit-description',
        command,
        flunkOnFailure: false,
        haltOnFailure: undefined,
      },
    ];
  },
});

/** A name that is made of the builder's own properties is known already. */
function schedulerName({ templates, properties }: StepContext, old: Old): string {
  const written = templates.joined(old, ' ');
  const name = fill(
    typeof written === 'string' ? written : { interpolate: written.interpolate as string },
    ({ name }) => {
      if (properties[name] === undefined) {
        throw new Untranslatable("a scheduler's name is computed; write a trigger step with a doStepIf for each");
      }
      return textIn(properties[name]);
    },
  ).slice(0, -1);
  return name;
}

function trigger(context: StepContext): Written | [] {
  const { args, templates, triggerables } = context;
  const names = listIn(args.take('schedulerNames')).map((name) => schedulerName(context, name));
  const unknown = names.find((name) => !triggerables.has(name));
  if (unknown !== undefined) {
    args.take(...args.untaken);
    context.translation.differs(
      args.place,
      'A trigger of a scheduler that does not exist is a todo step, so it still fails if it is reached.',
    );
    return { type: 'todo', what: `add the triggerable scheduler ${unknown}`, workdir: undefined };
  }
  const schedulerNames = names.filter((name) => triggerables.get(name));
  if (schedulerNames.length === 0) return [];
  const set = mapTable(tableIn(args.take('set_properties')), (value) =>
    typeof value === 'boolean' ? `${value}` : templates.value(value),
  );
  // A copy keeps its type, where text that is filled in would not.
  const isCopy = ([name, value]: [string, string | Written]): boolean =>
    typeof value !== 'string' && value.property === name && value.default === undefined;
  const copied = [
    ...(args.texts('copy_properties') ?? []).map(propertyName),
    ...Object.entries(set)
      .filter(isCopy)
      .map(([name]) => name),
  ];
  return {
    type: 'trigger',
    schedulerNames,
    waitForFinish: args.flag('waitForFinish') || undefined,
    updateSourceStamp: args.flag('updateSourceStamp') === false ? false : undefined,
    alwaysUseLatest: args.flag('alwaysUseLatest') || undefined,
    setProperties: unlessEmpty(Object.fromEntries(Object.entries(set).filter((entry) => !isCopy(entry)))),
    copyProperties: unlessEmpty(copied),
    workdir: undefined,
  };
}

export const SOURCE_STEPS: Readonly<Record<string, StepClass>> = {
  Git: git(false),
  GitHub: git(true),
  GitLab: git(true),
  Gitea: git(true),
  SVN: plainCheckout('svn'),
  Bzr: plainCheckout('bzr'),
  Darcs: plainCheckout('darcs'),
  Monotone: plainCheckout('mtn'),
  CVS: plainCheckout('cvs', ({ args }) => ({ module: args.text('cvsmodule') })),
  Mercurial: plainCheckout('hg', ({ args, made }) => {
    const isInRepository =
      args.text('branchType') === 'inrepo' || !(made.keywords.baseURL ?? made.keywords.defaultBranch);
    if (!isInRepository) {
      throw new Untranslatable('each branch is a repository of its own; put %(prop:branch)s in repourl');
    }
    args.take('clobberOnBranchChange');
    return {};
  }),
  Trigger: { positional: 'schedulerNames', defaults: {}, translate: trigger },
};
