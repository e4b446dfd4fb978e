// Buildbot's renderables, as our values. What takes code is computed into a property by a step that goes before.
import { partsOf, type Blank, type Value } from '../../../../events/config/values.js';
import { BUILD, constant, node, propertyName, shapeOf, withMeaning } from '../code/meaning.js';
import { codeOf, layoutOf } from '../code/typescript.js';
import { Arguments, isFunction, isList, isMade, nameOf, textIn, Untranslatable } from '../old-values.js';
import type { Expression, Made, Old, Table } from '../recording.js';
import type { Translation, Written } from '../translation.js';

/** These are always one word. */
const SINGLE_WORDS = /^(buildnumber|got_revision|buildername|slavename|builddir|workdir)$/;
const CREDENTIAL_NAME = /(password|passwd|secret|token|(api|access|private)_?key)$/i;
const ADVICE = 'set a property in a function step, and use that';

const literal = (text: string): string => text.replaceAll('%', '%%');

/** Where the bracket that is open at `from` closes. */
function closingOf(text: string, from: number): number {
  for (let [at, depth] = [from, 1]; at < text.length; at++) {
    depth += text[at] === '(' ? 1 : text[at] === ')' ? -1 : 0;
    if (depth === 0) return at;
  }
  throw new Untranslatable(`the brackets in ${JSON.stringify(text)} do not match`);
}

/** Replaces each of Python's `%s` and `%(KEY)s`. Within a default, a percent sign stands for itself. */
function formatted(format: string, blank: (key: string | null) => string, percent = '%%'): string {
  let [done, at] = ['', 0];
  for (let start; (start = format.indexOf('%', at)) >= 0;) {
    const end = format[start + 1] === '(' ? closingOf(format, start + 2) : start;
    const conversion = format[end + 1] ?? '';
    if (!/[sd%]/.test(conversion)) {
      throw new Untranslatable(`it formats a value with "%${format.slice(end + 1, end + 5)}"; ${ADVICE}`);
    }
    done +=
      format.slice(at, start) +
      (conversion === '%' ? percent : blank(end > start ? format.slice(start + 2, end) : null));
    at = end + 2;
  }
  return done + format.slice(at);
}

/** The values of one step. */
export class Templates {
  /** The code of each property that must be computed first. */
  readonly computed = new Map<string, string>();

  /** The properties that this step alone takes for lists. */
  private readonly lists = new Set<string>();

  constructor(
    private readonly translation: Translation,
    private readonly place: string,
  ) {}

  /** In its shortest spelling. */
  value(old: Old, key = ''): string | Written {
    const isCredential = typeof old === 'string' && CREDENTIAL_NAME.test(key) && /^[^$]/.test(old);
    return spelt(isCredential ? this.secret(key, old) : this.notation(old));
  }

  /** A value with text around it. */
  joined(...parts: readonly Old[]): string | Written {
    return spelt(parts.map((part) => this.notation(part)).join(''));
  }

  /** Buildbot pastes a property into a script, where the shell splits it. */
  command(old: Old): unknown {
    if (isList(old) || (isMade(old) && old.lineage.includes('FlattenList'))) return this.words(old);
    const notation = this.notation(old);
    const whole = /^%\(prop:([^:)]+)\)s$/.exec(notation)?.[1];
    if (whole === undefined) {
      return spelt(
        notation.replace(/%%|%\(prop:([^:)]+)/g, (token, name?: string) =>
          name && !SINGLE_WORDS.test(name) ? `%(words:${name}` : token,
        ),
      );
    }
    if (this.isList(whole)) return [{ words: whole }];
    this.translation.differs(
      this.place,
      'A command that is all one property is run through eval, so whoever sets that can run anything.',
    );
    return { interpolate: `eval ${notation}` };
  }

  words(old: Old): (string | Written)[] {
    if (isList(old)) return old.flatMap((word) => this.words(word));
    if (isMade(old) && old.lineage.includes('FlattenList')) {
      return this.words(new Arguments(old, 'nestedlist').take('nestedlist') ?? []);
    }
    const value = this.value(old);
    if (typeof value === 'string' || typeof value.property !== 'string') return [value];
    const isSpliced = this.isList(value.property);
    return [isSpliced ? { words: value.property, default: value.default } : value];
  }

  private isList(property: string): boolean {
    return this.lists.has(property) || this.translation.listProperties.has(property);
  }

  private notation(old: Old): string {
    if (typeof old === 'boolean') return old ? 'True' : 'False';
    if (!isMade(old)) return this.withoutCredentials(literal(textIn(old)));
    if (old.methods.length > 0) throw new Untranslatable(`${old.name} is a renderable of your own; ${ADVICE}`);
    switch (old.lineage[0]) {
      case 'Interpolate':
      case 'WithProperties':
        return this.interpolation(old);
      case 'Property':
        return this.property(new Arguments(old, 'key default defaultWhenFalse'));
      case 'Secret':
        return this.secret(textIn(new Arguments(old, 'secretKey').take('secretKey')));
      case '_Renderer':
      case 'Transform':
        return `%(prop:${this.compute(old)})s`;
      default:
        throw new Untranslatable(`${old.name} has no counterpart; ${ADVICE}`);
    }
  }

  private property(args: Arguments): string {
    const [name, fallback = null] = [propertyName(textIn(args.take('key'))), args.take('default')];
    if (isList(fallback)) this.lists.add(name);
    if (isList(fallback) && fallback.some((word) => /\s/.test(textIn(word)))) {
      throw new Untranslatable(`the default of ${name} has a word with a space; ${ADVICE}`);
    }
    const text = isList(fallback)
      ? fallback.map(textIn).join(' ')
      : fallback === null
        ? ''
        : this.notation(fallback).replaceAll('%%', '%');
    return `%(prop:${name}${text === '' ? '' : `:-${text}`})s`;
  }

  private interpolation(old: Made): string {
    const args = new Arguments(old, 'fmtstring');
    const [format, unnamed] = [textIn(args.take('fmtstring')), [...args.rest]];
    const isOldStyle = old.lineage[0] === 'WithProperties';
    const blank = (key: string | null): string => {
      if (key !== null) {
        return this.blank(
          isOldStyle && !Object.hasOwn(old.keywords, key) ? `prop:${key}` : isOldStyle ? `kw:${key}` : key,
          old.keywords,
          blank,
        );
      }
      const next = unnamed.shift() ?? '';
      return isOldStyle ? `%(prop:${propertyName(textIn(next))})s` : this.notation(next);
    };
    return this.withoutCredentials(formatted(format, blank));
  }

  private blank(key: string, keywords: Table, inner: (key: string | null) => string): string {
    const [, kind = '', name = '', operator = '', rest = ''] =
      /^(src:[^:]*|\w+):([^:]+)(:[-~+]|:#?\?.|$)([^]*)/.exec(key) ?? [];
    const ending = `${operator}${formatted(rest, inner, '%')})s`;
    if (kind === 'secret') return this.secret(name);
    if (kind === 'prop' || kind === 'src:') return `%(prop:${propertyName(name)}${ending}`;
    if (kind === 'worker' || kind === 'slave-info' || kind.startsWith('src:')) {
      return `%(${kind.replace('slave-info', 'worker')}:${name}${ending}`;
    }
    const given = keywords[name];
    if (kind !== 'kw' || given === undefined) {
      throw new Untranslatable(`it has the blank %(${key})s, which has no counterpart; ${ADVICE}`);
    }
    if (operator === '' && !isFunction(given)) return this.notation(given);
    return `%(prop:${this.compute(given)}${ending}`;
  }

  /** Gives the name of the property. */
  private compute(old: Old): string {
    const called = isMade(old) ? (old.keywords.fn ?? old.keywords.function ?? old.args[0]) : old;
    const expression = this.expressionOf(old);
    const isSpliced = shapeOf(expression) === 'list';
    const code = isSpliced && !isAlwaysList(expression) ? `[${codeOf(expression)}].flat()` : layoutOf(expression);
    const stem = `${isFunction(called) && called.name !== '<lambda>' ? called.name : 'computed'}_${isSpliced ? 'words' : 'value'}`;
    let name = stem;
    for (let i = 2; (this.computed.get(name) ?? code) !== code; i++) name = `${stem}${i}`;
    this.computed.set(name, code);
    if (isSpliced) this.lists.add(name);
    return name;
  }

  private expressionOf(old: Old): Expression {
    const kind = isMade(old) ? old.lineage[0] : null;
    if (isList(old)) return node('list', null, ...old.map((item) => this.expressionOf(item)));
    if (!isMade(old) && !isFunction(old)) return constant(old);
    if (isMade(old) && kind === 'Property') {
      const args = new Arguments(old, 'key default');
      const [name, fallback] = [propertyName(textIn(args.take('key'))), args.take('default')];
      return node('property', name, ...(fallback == null ? [] : [this.expressionOf(fallback)]));
    }
    if (isMade(old) && kind !== '_Renderer' && kind !== 'Transform') {
      return expressionOfValue({ interpolate: this.notation(old) });
    }
    const args = isMade(old) ? new Arguments(old, kind === 'Transform' ? 'function' : 'fn') : null;
    const called = args ? args.take('fn', 'function') : old;
    if (!isFunction(called)) throw new Untranslatable(`it calls ${nameOf(called)}; ${ADVICE}`);
    const parameters = kind === 'Transform' ? (args?.rest ?? []).map((arg) => this.expressionOf(arg)) : [BUILD];
    return withMeaning(called, parameters, ADVICE, (body) => {
      // Of a library's function, only the name is known.
      const whole = called.place === '' && body.op === 'call' ? { ...body, args: parameters } : body;
      // This throws here, where the function can be named, if there is no code for it.
      codeOf(whole);
      return whole;
    });
  }

  private secret(wanted: string, value?: string): string {
    const { privateFiles, secrets } = this.translation;
    const stem = wanted.replace(/[^\w.-]/g, '_');
    let name = stem;
    for (let i = 2; value !== undefined && (privateFiles.get(`private/${name}`) ?? value) !== value; i++) {
      name = `${stem}_${i}`;
    }
    if (value !== undefined) privateFiles.set(`private/${name}`, value);
    secrets.add(name);
    return `%(secret:${name})s`;
  }

  /** The journal keeps steps as they are written. */
  private withoutCredentials(notation: string): string {
    const known = Object.entries(this.translation.credentials).sort(([, a], [, b]) => b.length - a.length);
    return known
      .reduce(
        (text, [name, value]) =>
          text.includes(literal(value)) ? text.split(literal(value)).join(this.secret(name, value)) : text,
        notation,
      )
      .replace(
        /(\w+:\/\/[^\s/:@]+:)((?:[^\s/@$%]|%%)+)(?=@([\w.-]+))/g,
        (_, before: string, password: string, host: string) =>
          before + this.secret(host, password.replaceAll('%%', '%')),
      );
  }
}

const isAlwaysList = (expression: Expression): boolean =>
  expression.op === 'if'
    ? expression.args.slice(1).every(isAlwaysList)
    : shapeOf(expression) === 'list' && expression.op !== 'or';

function spelt(notation: string): string | Written {
  const parts = partsOf({ interpolate: notation }).filter((part) => part !== '');
  if (parts.every((part) => typeof part === 'string')) return parts.join('');
  const [, kind, name, fallback] = /^%\((prop|secret):([^:)]+)(?::-([^%)]*))?\)s$/.exec(notation) ?? [];
  if (kind === undefined) return { interpolate: notation };
  return kind === 'secret' ? { secret: name } : { property: name, default: fallback };
}

function expressionOfValue(value: Value): Expression {
  const joined = (parts: readonly (string | Blank)[]): Expression =>
    node('text', null, ...parts.filter((part) => part !== '').map(ofPart));
  function ofPart(part: string | Blank): Expression {
    if (typeof part === 'string') return constant(part);
    if (part.kind === 'secret') {
      throw new Untranslatable(
        `it computes with the secret ${part.name}; do that in a function step, with the secret in env`,
      );
    }
    const held = node('property', part.name);
    if (part.then === null && part.fallback.length === 0) return node('property', part.name, constant(''));
    return node(
      'if',
      null,
      part.test === 'set' ? node('has', part.name) : held,
      part.then ? joined(part.then) : held,
      joined(part.fallback),
    );
  }
  return joined(partsOf(value));
}
