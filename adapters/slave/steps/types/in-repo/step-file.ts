// Reads the YAML or JSON of an inRepo step's file, and names the mistakes that people make in writing and pasting it.
import * as E from 'fp-ts/lib/Either.js';
import type { Document, YAMLError } from 'yaml';
import { messageOf } from '../../../../platform/system/user-error.js';
import { decodeText, unicodeEncodingOf } from '../../../../platform/text/decode.js';

const TEXT_KEYS: readonly unknown[] = [
  'name',
  'command',
  'env',
  'workdir',
  'files',
  'logfiles',
  'equals',
  'in',
  'text',
  'initialStdin',
  'description',
];

/** What web pages and word processors put in. Each is valid YAML, and looks like something else. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/[\u00a0\u2007\u202f]/, 'a no-break space, which does not count as a space'],
  [/[\u2000-\u2006\u2008-\u200a\u3000]/, 'a typographic space, which does not count as a space'],
  [/[\u200b\u2060\ufeff]/, 'an invisible character of no width'],
  [/(?:[:,[{-] +|[[{]|^ *)[“„‘]/m, 'a curly quote, which does not count as a quote'],
  [/^ *[–—•] /m, 'a dash or a bullet where a list needs "-"'],
];

/** These explain a file that cannot be parsed better than the parser does. */
const WRAPPINGS: readonly (readonly [RegExp, string])[] = [
  [/^(?:```|~~~)/m, 'a Markdown code fence; remove the fences, and any text outside them'],
  [/^<{7} /m, 'the marker of a merge conflict; resolve it'],
];

const CAUSES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'a tab as indentation; use spaces',
  DUPLICATE_KEY: 'a key that its step or table has already; each step begins with "-"',
  BLOCK_AS_IMPLICIT_KEY:
    'a second ": " in one entry; put a value that holds ": " between quotes, or check the indentation',
};

export interface ParsedFile {
  readonly content: E.Either<string[], unknown>;
  /** What may have made the file say something that its author did not mean. */
  readonly oddities: readonly string[];
}

export async function parseStepFile(bytes: Buffer): Promise<ParsedFile> {
  const text = decodeText(bytes).replace(/\r\n?/g, '\n');
  const content = await parseYaml(text).catch((error) => E.left([`it cannot be read as YAML: ${messageOf(error)}`]));
  // The letters of another code page would be taken for lookalikes.
  const isForeign = unicodeEncodingOf(bytes) === null && /[^\0-\x7f]{3}/.test(text);
  const encoding = unicodeEncodingOf(bytes) ? [] : ['it is not UTF-8, and was read as Windows-1252; save it as UTF-8'];
  return { content, oddities: [...encoding, ...(isForeign ? [] : findAll(LOOKALIKES, text))] };
}

const lineAt = (text: string, offset: number): string => `line ${text.slice(0, offset).split('\n').length}`;

const findAll = (patterns: typeof LOOKALIKES, text: string): string[] =>
  patterns.flatMap(([pattern, what]) => {
    const offset = text.search(pattern);
    return offset < 0 ? [] : `${lineAt(text, offset)} has ${what}`;
  });

async function parseYaml(text: string): Promise<E.Either<string[], unknown>> {
  const yaml = await import('yaml');
  const all: Document.Parsed[] = yaml.parseAllDocuments(text, { merge: true, logLevel: 'error', prettyErrors: false });
  const isEmpty = ({ contents }: Document.Parsed): boolean =>
    !contents || (yaml.isScalar(contents) && contents.value === null);
  const [document, second] = all.filter((document) => !isEmpty(document));
  const [wrapping] = findAll(WRAPPINGS, text);
  if (wrapping) return E.left([wrapping]);
  if (second) {
    return E.left([
      `${lineAt(text, second.range[0])} begins a second YAML document; list all the steps in one, without "---"`,
    ]);
  }
  const faults: string[] = [];
  yaml.visit(document ?? null, {
    Scalar(_, scalar, ancestors) {
      // YAML would drop it, and `! grep TODO` would then pass where it should fail.
      if (scalar.tag?.startsWith('!')) {
        faults.push(`${lineAt(text, scalar.range?.[0] ?? 0)} has a value that begins with "!"; put it between quotes`);
      }
      // Where a step takes text, `true` or `3.10` is that text, as it was typed.
      const keys = ancestors.map((node) => yaml.isPair(node) && yaml.isScalar(node.key) && node.key.value);
      const isText = keys.some((key) => TEXT_KEYS.includes(key));
      if (isText && ['number', 'boolean'].includes(typeof scalar.value)) scalar.value = scalar.source;
    },
    Alias(_, alias) {
      if (document && alias.resolve(document)) return;
      faults.push(`${lineAt(text, alias.range?.[0] ?? 0)} has a value that begins with "*"; put it between quotes`);
    },
  });
  const [error] = all.flatMap(({ errors }) => errors);
  if (error) {
    const isAfterTab = /^ *\t/.test(text.slice(text.lastIndexOf('\n', error.pos[0]) + 1));
    const [line, cause] = [
      lineAt(text, error.pos[0]),
      isAfterTab && !/^\s*[[{]/.test(text) ? CAUSES.TAB_AS_INDENT : CAUSES[error.code],
    ];
    faults.push(cause ? `${line} has ${cause}` : `it is not valid YAML at ${line}: ${error.message}`);
  }
  return faults.length > 0 ? E.left(faults) : E.right(document?.toJS());
}
