// A function that only tests things becomes data: a step's condition, or a filter of changes.
import { matchesFromStart } from '../../../../events/config/conditions.js';
import { asText, isTrue } from '../../../../events/config/values.js';
import type { PropertyValue } from '../../../../events/properties.js';
import { dataIn, isList, patternIn } from '../old-values.js';
import type { Expression } from '../recording.js';
import type { Written } from '../translation.js';
import { OLD_RESULTS, TooHard } from './meaning.js';

export type Logic = boolean | Written;
type Test = { readonly among: readonly PropertyValue[] } | { readonly regex: string } | 'true';
type Leaf = (subject: Expression, test: Test) => Logic;

const isOnly = (key: string, logic: Logic): logic is Written =>
  typeof logic === 'object' && Object.keys(logic).join() === key;

export const negate = (logic: Logic): Logic =>
  typeof logic === 'boolean' ? !logic : isOnly('not', logic) ? (logic.not as Logic) : { not: logic };

export function combine(key: 'all' | 'any', parts: readonly Logic[]): Logic {
  const decisive = key === 'any';
  const open = parts
    .filter((part) => part !== !decisive)
    .flatMap((part) => (isOnly(key, part) ? (part[key] as Logic[]) : [part]));
  if (open.includes(decisive)) return decisive;
  return open.length > 1 ? { [key]: open } : (open[0] ?? !decisive);
}

export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

function constantIn(expression: Expression | undefined): PropertyValue {
  if (expression?.op !== 'constant') throw new TooHard('it compares two things that both vary');
  return dataIn(expression.value);
}

const alternatives = (expression: Expression | undefined): string => {
  const texts = [constantIn(expression)].flat().map((text) => escaped(asText(text)));
  return texts.length === 1 ? texts.join() : `(?:${texts.join('|')})`;
};

function logicOf(expression: Expression, leaf: Leaf): Logic {
  const { op, value, args } = expression;
  const [first = expression, second = expression] = args;
  const parts = (): Logic[] => args.map((arg) => logicOf(arg, leaf));
  switch (typeof value === 'string' && (op === 'method' || op === 'call') ? value : op) {
    case 'constant':
      return isList(value) ? value.length > 0 : Boolean(value);
    case 'not':
      return negate(logicOf(first, leaf));
    case 'bool':
      return logicOf(first, leaf);
    case 'and':
    case 'or':
      return combine(op === 'and' ? 'all' : 'any', parts());
    case 'if': {
      const [test = false, then = false, otherwise = false] = parts();
      if (then === true) return combine('any', [test, otherwise]);
      if (otherwise === true) return combine('any', [negate(test), then]);
      return combine('any', [combine('all', [test, then]), combine('all', [negate(test), otherwise])]);
    }
    case 'some':
      return leaf(first, { regex: fileRegexOf(logicOf(second, testOfItem)) });
    case '==':
      if (first.op === 'call' && second.op === 'constant' && second.value === null) return negate(logicOf(first, leaf));
      return first.op === 'constant'
        ? leaf(second, { among: [constantIn(first)] })
        : leaf(first, { among: [constantIn(second)] });
    case 'in':
      if (second.op === 'constant' && isList(second.value)) return leaf(first, { among: second.value.map(dataIn) });
      return second.value === 'files'
        ? leaf(second, { among: [constantIn(first)] })
        : leaf(second, { regex: `[^]*${alternatives(first)}` });
    case 'startswith':
      return leaf(first, { regex: alternatives(second) });
    case 'endswith':
      return leaf(first, { regex: `[^]*${alternatives(second)}$` });
    case 're.match':
    case 're.search': {
      if (first.op !== 'constant' || args.length > 2) {
        throw new TooHard('it computes a regular expression, or gives it flags');
      }
      return leaf(second, {
        regex: patternIn(first.value).replace(/^(\(\?i\))?([^]*)/, value === 're.match' ? '$&' : '$1[^]*(?:$2)'),
      });
    }
    case 'has':
      return negate(leaf({ ...expression, op: 'property' }, { among: [null] }));
    default:
      return leaf(expression, 'true');
  }
}

function testOfItem(subject: Expression, test: Test): Logic {
  if (subject.op !== 'item' || test === 'true') {
    throw new TooHard('its loop tests something other than the name of a file');
  }
  return { regex: 'regex' in test ? test.regex : `(?:${test.among.map((name) => escaped(asText(name))).join('|')})$` };
}

/** One file must pass all of the test, so that has to be one expression. */
function fileRegexOf(logic: Logic): string {
  if (typeof logic === 'boolean') return logic ? '' : '(?!)';
  const each = (parts: unknown): string[] => (parts as Logic[]).map(fileRegexOf);
  if (logic.any) return `(?:${each(logic.any).join('|')})`;
  if (logic.all) return `(?=${each(logic.all).join(')(?=')})`;
  return logic.not ? `(?!${fileRegexOf(logic.not as Logic)})` : (logic.regex as string);
}

function passes(test: Test, value: PropertyValue): boolean {
  if (test === 'true') return isTrue(value);
  return 'regex' in test ? matchesFromStart(test.regex, asText(value)) : test.among.map(asText).includes(asText(value));
}

/** A property's default matters only if it would be judged otherwise than no value is. */
const withDefaults =
  (leaf: Leaf): Leaf =>
  (subject, test) => {
    const [fallback] = subject.args;
    if (subject.op === 'call' && subject.value === 'str' && fallback) return withDefaults(leaf)(fallback, test);
    const logic = leaf(subject, test);
    if (!fallback || passes(test, constantIn(fallback)) === passes(test, null)) return logic;
    const isUnset = leaf(subject, { among: [null] });
    return passes(test, null) ? combine('all', [negate(isUnset), logic]) : combine('any', [isUnset, logic]);
  };

const stranger = ({ op, value }: Expression): TooHard =>
  new TooHard(`it tests ${typeof value === 'string' ? value : `an expression with ${op}`}`);

export const conditionOf = (expression: Expression): Logic =>
  logicOf(
    expression,
    withDefaults((subject, test) => {
      if (subject.op === 'result' && test !== 'true' && 'among' in test) {
        return combine(
          'any',
          test.among.map((number) => ({ result: OLD_RESULTS[Number(number)] })),
        );
      }
      if (subject.op !== 'property') throw stranger(subject);
      const property = subject.value;
      if (test === 'true' || 'regex' in test) return test === 'true' ? { property } : { property, ...test };
      return test.among.length === 1 ? { property, equals: test.among[0] } : { property, in: test.among };
    }),
  );

export const filterOf = (expression: Expression): Logic =>
  logicOf(
    expression,
    withDefaults((subject, test) => {
      if (typeof subject.value !== 'string' || !['field', 'property'].includes(subject.op)) throw stranger(subject);
      const texts =
        test !== 'true' && 'among' in test ? test.among.map((value) => (value === null ? null : asText(value))) : null;
      const match = texts
        ? texts.length === 1
          ? texts[0]
          : texts
        : test === 'true'
          ? { regex: '(?!(false|0)?$)' }
          : test;
      return subject.op === 'field' ? { [subject.value]: match } : { properties: { [subject.value]: match } };
    }),
  );
