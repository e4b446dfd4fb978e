// One old step becomes one new one, after any that compute what it needs. What cannot be translated becomes a `todo`.
import * as E from 'fp-ts/lib/Either.js';
import { Step } from '../../../../events/config/steps.js';
import { decode } from '../../../../events/decode.js';
import { conditionOf, type Logic } from '../code/logic.js';
import { BUILD, constant, node, propertyName, RESULT, withMeaning } from '../code/meaning.js';
import { arrowOf, codeOf, settingCode } from '../code/typescript.js';
import {
  Arguments,
  dataIn,
  ifGiven,
  isFunction,
  isList,
  isMade,
  listIn,
  mapTable,
  nameOf,
  tableIn,
  textIn,
  unlessEmpty,
  Untranslatable,
} from '../old-values.js';
import type { Expression, Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { COMMAND_STEPS } from './command-steps.js';
import { FILE_STEPS } from './file-steps.js';
import { SOURCE_STEPS } from './source-steps.js';
import type { StepContext, Surroundings } from './step-context.js';
import { Templates } from './templates.js';

const CLASSES = new Map(Object.entries({ ...COMMAND_STEPS, ...FILE_STEPS, ...SOURCE_STEPS }));
const FLAGS = ['haltOnFailure', 'flunkOnFailure', 'flunkOnWarnings', 'warnOnFailure', 'warnOnWarnings', 'alwaysRun'];

export function claimsOf(old: Old | undefined, translation: Translation): unknown[] | undefined {
  const claims = listIn(old).map((claim) => {
    if (!isMade(claim) || !/Lock/.test(claim.lineage.join())) {
      throw new Untranslatable(`its locks come from ${nameOf(claim)}; list them`);
    }
    const access = claim.lineage[0] === 'LockAccess' ? new Arguments(claim, 'lockid mode count') : null;
    const lock = access ? access.take('lockid') : claim;
    if (!isMade(lock) || (access?.data('count') ?? 1) !== 1) {
      throw new Untranslatable('it takes several places in a lock; take one, or all');
    }
    const args = new Arguments(lock, 'name maxCount maxCountForWorker');
    const name = textIn(args.take('name'));
    translation.locks.set(name, {
      name,
      scope: lock.lineage[0] === 'MasterLock' ? undefined : 'slave',
      maxCount: args.data('maxCount'),
      maxCountForSlave: unlessEmpty(mapTable(tableIn(args.take('maxCountForWorker', 'maxCountForSlave')), dataIn)),
    });
    return access?.text('mode') === 'exclusive' ? { lock: name, access: 'exclusive' } : name;
  });
  return unlessEmpty(claims);
}

/** A step that sets properties to what this code gives. */
function computing(computed: ReadonlyMap<string, string>, { doStepIf, alwaysRun }: Written): Written[] {
  if (computed.size === 0) return [];
  const run = arrowOf(settingCode(computed), ['properties', 'result']);
  return [
    {
      type: 'function',
      name: 'compute',
      run,
      workdir: '.',
      doStepIf,
      alwaysRun,
      hideStepIf: { any: [{ result: 'success' }, { result: 'skipped' }] },
    },
  ];
}

/** For `doStepIf=Property("a") == "b"` and the like. */
function expressionOf(old: Old): Expression {
  if (!isMade(old)) return constant(old);
  if (old.lineage[0] === 'Property') {
    const args = new Arguments(old, 'key default');
    return node('property', propertyName(textIn(args.take('key'))), ...listIn(args.take('default')).map(expressionOf));
  }
  const args = new Arguments(old, 'v1 v2 cstr');
  const [sides, sign] = [[args.take('v1') ?? null, args.take('v2') ?? null].map(expressionOf), args.take('cstr')];
  if (old.lineage[0] !== '_OperatorRenderer') {
    throw new Untranslatable(`its condition is ${old.name}; write a condition`);
  }
  return sign === '!=' ? node('not', null, node('==', null, ...sides)) : node(textIn(sign), null, ...sides);
}

/** With `computed`, what is no plain test is left to code. */
function condition(old: Old, parameters: readonly Expression[], computed?: Map<string, string>): Logic {
  const renderer = isMade(old) && old.lineage[0] === '_Renderer' ? old.keywords.fn : old;
  const test = isFunction(renderer)
    ? renderer
    : ({ kind: 'function', name: 'condition', place: '', body: expressionOf(old) } as const);
  const advice = 'write a condition, or set a property for one in a function step';
  try {
    return withMeaning(test, parameters, advice, conditionOf);
  } catch (error) {
    if (!(error instanceof Untranslatable) || !computed) throw error;
    const property = `${test.name === '<lambda>' ? 'condition' : test.name}_holds`;
    computed.set(
      property,
      withMeaning(test, parameters, advice, (body) => codeOf(node('call', 'bool', body))),
    );
    return { property };
  }
}

/** These change only how the step is shown, so one that cannot be translated is left out. */
function appearanceOf({ args, translation }: StepContext): Written {
  const orLeftOut = <A>(key: string, translate: (old: Old) => A): A | undefined => {
    try {
      return ifGiven(args.take(key), translate);
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      return void translation.leaveOut(args.place, key);
    }
  };
  return {
    name: orLeftOut('name', textIn),
    description: orLeftOut('description', (old) => (isList(old) ? old.map(textIn).join(' ') : textIn(old))),
    hideStepIf:
      orLeftOut('hideStepIf', (old) => condition(old, isFunction(old) ? [RESULT, BUILD] : [BUILD])) || undefined,
  };
}

/** Without the keys that say nothing. */
function tidied(step: Written): Written {
  const { type, name, description, ...rest } = step;
  const halts = 'repourl' in step;
  const isUsual = ([key, value]: [string, unknown]): boolean =>
    value === undefined ||
    (key === 'workdir' && value === (type === 'masterShell' ? '.' : 'build')) ||
    (key === 'name' && value === type) ||
    (FLAGS.includes(key) && value === (key === 'flunkOnFailure' || (key === 'haltOnFailure' && halts)));
  return Object.fromEntries(Object.entries({ type, name, description, ...rest }).filter((entry) => !isUsual(entry)));
}

export function translateStep(made: Old, surroundings: Surroundings): Written[] {
  const { translation } = surroundings;
  const obstacles: string[] = [];
  const attempt = <A>(translate: () => A): A | undefined => {
    try {
      return translate();
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      return void obstacles.push(error.message);
    }
  };
  const place = isMade(made) ? made.place : '';
  const { before = [], steps = [], common = {} } = attempt(() => translated(made, surroundings, attempt)) ?? {};
  if (obstacles.length === 0) return [...before, ...steps];
  const what = `${nameOf(made)}: ${obstacles.join('. Also, ')}`;
  translation.task(place, what);
  const { name, doStepIf, alwaysRun } = common;
  const todo = tidied({ type: 'todo', name, what: `${place && `${place}: `}${what}`, doStepIf, alwaysRun });
  // What could be translated is kept for whoever finishes it, but does not run.
  return [...before, todo, ...steps.map((step) => ({ ...step, doStepIf: false }))];
}

function translated(
  made: Old,
  surroundings: Surroundings,
  attempt: <A>(translate: () => A) => A | undefined,
): { before: Written[]; steps: Written[]; common: Written } {
  if (!isMade(made)) throw new Untranslatable('it is no step');
  const { translation } = surroundings;
  const stepClass = CLASSES.get(made.lineage[0] ?? '');
  const args = new Arguments(made, stepClass?.positional);
  const context = { ...surroundings, made, args, templates: new Templates(translation, made.place) };
  const tests = new Map<string, string>();
  const doStepIf = attempt(() => ifGiven(args.take('doStepIf'), (old) => condition(old, [BUILD], tests)));
  const { name = stepClass?.defaults.name, ...appearance } = appearanceOf(context);
  const flags = Object.fromEntries(
    FLAGS.map((flag) => [flag, attempt(() => args.flag(flag)) ?? stepClass?.defaults[flag]]),
  );
  const common = { name, ...flags, doStepIf: doStepIf === true ? undefined : doStepIf, ...appearance };

  attempt(() => requireStock(context, stepClass !== undefined));
  const steps = attempt(() => {
    if (!stepClass) return [];
    const own = [stepClass.translate(context)].flat();
    const workdir = context.templates.value(args.take('workdir') ?? surroundings.workdir);
    const locks = claimsOf(args.take('locks'), translation);
    // A step's own keys come first, and count.
    return own.map((step) => requireValid(tidied({ ...step, workdir, ...common, locks, ...step })));
  });
  if (steps?.length) attempt(() => requireAllTaken(context));
  const before = [
    ...computing(tests, { alwaysRun: flags.alwaysRun }),
    ...(steps ? computing(context.templates.computed, common) : []),
  ];
  return { before: before.map(tidied), steps: steps ?? [], common };
}

function requireStock({ made, translation }: StepContext, isKnown: boolean): void {
  const methods = translation.codeOf(made);
  if (methods.length > 0) {
    throw new Untranslatable(`it has code of its own (${methods.join(', ')}); write that as a function step`);
  }
  if (!isKnown) throw new Untranslatable(`${made.lineage[0]} has no counterpart; run its program in a shell step`);
}

function requireValid(step: Written): Written {
  const checked = decode(Step, step);
  if (E.isLeft(checked)) {
    throw new Untranslatable(`as a ${step.type as string} step it is refused (${checked.left}); mend that`);
  }
  return step;
}

function requireAllTaken({ args, translation }: StepContext): void {
  const strangers = translation.strangersAmong(args);
  if (strangers.length > 0) {
    throw new Untranslatable(
      `${strangers.join(', ')} has no counterpart; see whether the step after this one does without it`,
    );
  }
}
