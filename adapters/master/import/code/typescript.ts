// A function that computes something is written again in TypeScript.
import { dataIn, isTable, patternIn } from '../old-values.js';
import type { Expression } from '../recording.js';
import { keyText } from '../printing.js';
import { escaped } from './logic.js';
import { OLD_RESULTS, shapeOf, TooHard } from './meaning.js';

const RENAMED_METHODS: Readonly<Record<string, string>> = {
  ...{ lower: 'toLowerCase', upper: 'toUpperCase', replace: 'replaceAll', find: 'indexOf' },
  ...{ strip: 'trim', lstrip: 'trimStart', rstrip: 'trimEnd' },
};
const FUNCTIONS: Readonly<Record<string, string>> = {
  ...{ str: 'String', int: 'Number', float: 'Number', 'json.loads': 'JSON.parse' },
  ...Object.fromEntries(
    ['basename', 'dirname', 'join'].map((name) => [`posixpath.${name}`, `require("node:path").posix.${name}`]),
  ),
};
/** Where each of these lies in an ISO date. */
const DATE_PARTS: Readonly<Record<string, string>> = {
  Y: '0, 4',
  y: '2, 4',
  m: '5, 7',
  d: '8, 10',
  H: '11, 13',
  M: '14, 16',
  S: '17, 19',
};

const IS_LOOSE = ['if', 'and', 'or', 'not', 'has', '==', '<', '<=', '>', '>=', '+', '-', '*'];
const inTemplate = (text: string): string =>
  JSON.stringify(text)
    .slice(1, -1)
    .replace(/`|\$(?=\{)/g, '\\$&');

/** With brackets, if it needs them as a part of another. */
function operand(expression: Expression): string {
  const isLoose = IS_LOOSE.includes(expression.op) || (expression.op === 'property' && expression.args.length > 0);
  return isLoose ? `(${codeOf(expression)})` : codeOf(expression);
}

/** In Python, an empty list is false. */
const truthOf = (expression: Expression): string =>
  shapeOf(expression) === 'list' ? `${operand(expression)}.length > 0` : operand(expression);

function textOf(expression: Expression | undefined): string {
  if (expression?.op !== 'constant' || typeof expression.value !== 'string') {
    throw new TooHard('it computes a pattern or a format');
  }
  return expression.value;
}

function regexText(pattern: string, { anchored = false, flags = '' } = {}): string {
  const [, ignoresCase, source = ''] = /^(\(\?i\))?([^]*)/.exec(pattern) ?? [];
  return `${new RegExp(anchored ? `^(?:${source})` : source, flags + (ignoresCase ? 'i' : ''))}`;
}

function dateCode(clock: Expression, format: string): string {
  const isUtc = clock.value === 'datetime.utcnow';
  if (!isUtc && (clock.args.length > 0 || !['datetime.now', 'datetime.today'].some((name) => name === clock.value))) {
    throw new TooHard('it formats a date');
  }
  const pieces = inTemplate(format).replace(/%(.)/g, (_, letter: string) => {
    if (!DATE_PARTS[letter]) throw new TooHard(`it formats a date with %${letter}`);
    return `\${now.slice(${DATE_PARTS[letter]})}`;
  });
  // Swedish dates are written as ISO's are.
  return `((now) => \`${pieces}\`)(new Date().${isUtc ? 'toISOString()' : 'toLocaleString("sv")'})`;
}

function methodCode(name: string, owner: Expression, rest: readonly Expression[]): string {
  if (name === 'strftime') return dateCode(owner, textOf(rest[0]));
  const [it, [first], args] = [operand(owner), rest, rest.map(codeOf)];
  const call = `${name}/${rest.length}`;
  if (['lower/0', 'upper/0', 'strip/0', 'lstrip/0', 'rstrip/0', 'replace/2', 'find/1'].includes(call)) {
    return `${it}.${RENAMED_METHODS[name]}(${args.join(', ')})`;
  }
  const affix = (): string => escaped(textOf(first));
  const without = (pattern: string): string => `${it}.replace(${regexText(pattern, { flags: 'g' })}, "")`;
  switch (call) {
    case 'startswith/1':
    case 'endswith/1': {
      const method = name.replace('with', 'With');
      return first && shapeOf(first) === 'list'
        ? `${args[0]}.some((part) => ${it}.${method}(part))`
        : `${it}.${method}(${args[0]})`;
    }
    case 'split/0':
      return `${it}.split(/\\s+/).filter(Boolean)`;
    case 'split/1':
      return `${it}.split(${args[0]})`;
    case 'splitlines/0':
      return `(${it}.match(/.*\\r?\\n|.+$/g) ?? []).map((line: string) => line.replace(/\\r?\\n/, ""))`;
    case 'join/1':
      return `${operand(first ?? owner)}.join(${codeOf(owner)})`;
    case 'removeprefix/1':
      return without(`^${affix()}`);
    case 'removesuffix/1':
      return without(`${affix()}$`);
    case 'strip/1':
    case 'lstrip/1':
    case 'rstrip/1': {
      const some = `[${affix().replaceAll('-', '\\-')}]+`;
      return without([name !== 'rstrip' && `^${some}`, name !== 'lstrip' && `${some}$`].filter(Boolean).join('|'));
    }
    case 'group/0':
    case 'group/1':
      return typeof first?.value === 'string' ? `${it}!.groups![${args[0]}]` : `${it}![${args[0] ?? 0}]`;
    case 'groups/0':
      return `${it}!.slice(1)`;
    case 'get/1':
    case 'get/2':
      return `(${it}[${args[0]}] ?? ${rest[1] ? operand(rest[1]) : 'null'})`;
    case 'encode/0':
    case 'encode/1':
      if (first && !/^(utf-?8|ascii)$/i.test(textOf(first))) throw new TooHard('it encodes text');
      return it;
    case 'hexdigest/0':
      return `${it}.digest("hex")`;
    default:
      throw new TooHard(`it calls ${name}`);
  }
}

function callCode(name: string, args: readonly Expression[]): string {
  const [first, second] = args;
  const hash = /^_hashlib\.openssl_(md5|sha1|sha256|sha512)$/.exec(name)?.[1];
  if (first && hash) return `require("node:crypto").createHash("${hash}").update(${codeOf(first)})`;
  if (first && name === 'len') return `${operand(first)}.length`;
  if (first && name === 'bool') {
    return ['==', '<', '<=', '>', '>=', 'in', 'not', 'has'].includes(first.op)
      ? codeOf(first)
      : `Boolean(${truthOf(first)})`;
  }
  if (second && args.length === 2 && (name === 're.match' || name === 're.search')) {
    return `${operand(second)}.match(${regexText(patternIn(textOf(first)), { anchored: name === 're.match' })})`;
  }
  const known = Object.hasOwn(FUNCTIONS, name) && (args.length === 1 || name === 'posixpath.join');
  if (!known) throw new TooHard(`it calls ${name}`);
  return `${FUNCTIONS[name]}(${args.map(codeOf).join(', ')})`;
}

export function codeOf(expression: Expression): string {
  const { op, value, args } = expression;
  const [first = expression, second = expression, third = expression] = args;
  const name = typeof value === 'string' ? value : '';
  switch (op) {
    case 'constant':
      return JSON.stringify(dataIn(value)).replace(
        /("(?:\\.|[^"\\])*")|[,:]/g,
        (token, text?: string) => text ?? `${token} `,
      );
    case 'variable':
      return name;
    case 'item':
      return 'item';
    case 'result':
      return `${JSON.stringify(OLD_RESULTS)}.indexOf(result)`;
    case 'property':
      return `properties${keyText(name) === name ? `.${name}` : `[${keyText(name)}]`}${args[0] ? ` ?? ${operand(args[0])}` : ''}`;
    case 'has':
      return `${JSON.stringify(name)} in properties`;
    case 'list':
      return `[${args.map(codeOf).join(', ')}]`;
    case 'table': {
      const keyOf = (key: Expression): string =>
        key.op === 'constant' && typeof key.value === 'string' ? keyText(key.value) : `[${codeOf(key)}]`;
      if (args.length === 0) return '{}';
      return `{ ${args.map((arg, i) => (i % 2 === 0 ? `${i > 0 ? ', ' : ''}${keyOf(arg)}: ` : codeOf(arg))).join('')} }`;
    }
    case 'text':
      return `\`${args.map((arg) => (arg.op === 'constant' && typeof arg.value === 'string' ? inTemplate(arg.value) : `\${${codeOf(arg)}}`)).join('')}\``;
    case 'not':
      return `!${shapeOf(first) === 'list' ? `${operand(first)}.length` : operand(first)}`;
    case 'and':
    case 'or':
      if (args.slice(0, -1).some((arg) => shapeOf(arg) === 'list')) throw new TooHard(`it has a list before "${op}"`);
      return args.map(operand).join(op === 'and' ? ' && ' : ' || ');
    case 'if':
      return `${truthOf(first)} ? ${operand(second)} : ${codeOf(third)}`;
    case 'some':
      return `${operand(first)}.some((item: any) => ${codeOf(second)})`;
    case '==':
      if (shapeOf(first) === 'list' || shapeOf(second) === 'list') throw new TooHard('it compares lists');
      return `${operand(first)} ${second.op === 'constant' && second.value === null ? '==' : '==='} ${operand(second)}`;
    case 'in':
      return second.op === 'table' || isTable(second.value)
        ? `Object.hasOwn(${codeOf(second)}, ${codeOf(first)})`
        : `${operand(second)}.includes(${codeOf(first)})`;
    case '+':
      if (shapeOf(expression) === 'unknown') throw new TooHard('it adds two things of unknown kinds');
      return shapeOf(expression) === 'list'
        ? `[...${operand(first)}, ...${operand(second)}]`
        : `${operand(first)} + ${operand(second)}`;
    case '-':
    case '*':
    case '<':
    case '<=':
    case '>':
    case '>=':
      if (op === '*' && args.some((arg) => ['text', 'list'].includes(shapeOf(arg)))) {
        throw new TooHard('it repeats a text or a list');
      }
      return `${operand(first)} ${op} ${operand(second)}`;
    case 'index':
      return Number(second.value) < 0
        ? `${operand(first)}.at(${codeOf(second)})!`
        : `${operand(first)}[${codeOf(second)}]`;
    case 'slice':
      return `${operand(first)}.slice(${args.slice(1).map(codeOf).join(', ')})`;
    case 'method':
      return methodCode(name, first, args.slice(1));
    case 'call':
      return callCode(name, args);
    default:
      throw new TooHard(`it uses ${name || op}`);
  }
}

const LONG_CODE = 70;
const indented = (code: string): string => code.replaceAll('\n', '\n  ');

/** A long choice gets a line for each of its branches. */
export function layoutOf(expression: Expression): string {
  const [code, [test, then, otherwise]] = [codeOf(expression), expression.args];
  if (code.length < LONG_CODE || expression.op !== 'if' || !test || !then || !otherwise) return code;
  return `${truthOf(test)}\n  ? ${indented(layoutOf(then))}\n  : ${indented(layoutOf(otherwise))}`;
}

/** The code of `{ properties: { … } }`. */
export function settingCode(computed: ReadonlyMap<string, string>): string {
  const entries = [...computed].map(([name, code]) => `${keyText(name)}: ${code}`);
  if (entries.join().length < LONG_CODE) return `{ properties: { ${entries.join(', ')} } }`;
  return `{\n  properties: {\n${entries.map((entry) => `    ${indented(indented(entry))},\n`).join('')}  },\n}`;
}

/** An arrow function that takes whichever of these names its body uses. A match that it uses twice is made once. */
export function arrowOf(body: string, names: readonly string[]): { source: string } {
  const outsideTexts = body.replace(/"(?:\\.|[^"\\])*"/g, '""');
  const used = [...names, 'require'].filter(
    (name) =>
      new RegExp(`(?<![\\w.])${name}\\b(?!:)|\\.\\.\\.${name}\\b`).test(outsideTexts) || body.includes(`\${${name}`),
  );
  const head = `(${used.length > 0 ? `{ ${used.join(', ')} }` : ''}) =>`;
  const [match] = /\bstd(?:out|err)\.match\(\/(?:\\.|\[(?:\\.|[^\]])*\]|[^/])+\/i?\)/.exec(body) ?? [];
  if (match && body.split(match).length > 2) {
    return {
      source: `${head} {\n  const found = ${match};\n  return ${indented(body.split(match).join('found'))};\n}`,
    };
  }
  return { source: `${head} ${body.startsWith('{') ? `(${body})` : body}` };
}
