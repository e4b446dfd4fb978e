// Reads just enough of a shell script to tell what kind of place a blank stands in.

export interface Place {
  readonly quoting: 'expanding' | 'singleQuoted' | 'dollarQuoted' | 'quotedHereDocument';
  /** The blank is an operand, or it is a word of a command whose output is one. */
  readonly arithmetic: 'operand' | 'feeds' | null;
}

/** Something that the script has opened and not yet closed, such as a quote. */
interface Frame {
  readonly opening: string;
  /** What it holds so far, without what is nested in it. */
  text: string;
}

const TOKEN = /\\[^]|\$?\(\(|\$[('${[]|<<<|<<-?[ \t]*(?:\\?[^\s;&|<>()'"`]+|'[^'\n]+'|"[^"\n]+")|\w+|[^]/y;

const CLOSERS: Readonly<Record<string, string>> = {
  '"': '"',
  "'": "'",
  "$'": "'",
  '`': '`',
  '(': ')',
  '$(': ')',
  '((': ')',
  '$((': ')',
  '${': '}',
  '$[': ']',
  case: 'esac',
};
/** The body of a here-document is read as between double quotes, except that those are plain text there. */
const HERE_DOCUMENT = '<<';
const COMMAND_START = String.raw`(?:^|[;&|({!\n]|\b(?:if|then|elif|else|while|until|do)\s)\s*`;
const AT_COMMAND_START = new RegExp(`${COMMAND_START}$`);

/** Bash's commands with arithmetic, as the text before and after a blank: `[[ -eq ]]`, `let`, and subscripts. */
const ARITHMETIC_COMMANDS: readonly (readonly [RegExp, RegExp])[] = [
  [/\[\[(?:(?!\]\]).)*\s-(?:eq|ne|[lg][te]|v)\s+\S*$/, /^/],
  [/\[\[(?:(?!\]\]).)*$/, /^(?:\S*|[^\n]*?[)`]"?)\s+-(?:eq|ne|[lg][te])\s/],
  [new RegExp(String.raw`${COMMAND_START}(?:let|(?:declare|local|typeset)\s+-\w*i\w*)\s[^;&|\n]*$`), /^/],
  [/(?:^|[\s;&|(])\w+\[[^\]\n]*$|\b(?:declare|local|typeset)\s[^;&|\n]*$/, /^[^\]\n]*\]\+?=/],
];
/** A subscript or an offset, within `${ }`. */
const ARITHMETIC_EXPANSION = /^[#!]?\w+(?:\[[^\]]*$|(?:\[[^\]]*\])?:(?![-=?+]))/;

export function placeBetween(before: string, after: string): Place {
  const frames = framesAtEnd(before, after, '');
  if (frames === null) return { quoting: 'quotedHereDocument', arithmetic: null };
  const inner = frames.at(-1)?.opening;
  const quoting = inner === "'" ? 'singleQuoted' : inner === "$'" ? 'dollarQuoted' : 'expanding';
  const arithmetic = frames.findLastIndex((frame) => isArithmetic(frame, after));
  if (arithmetic < 0) return { quoting, arithmetic: null };
  const isInCommand = frames.slice(arithmetic + 1).some(({ opening }) => opening === '$(' || opening === '`');
  return { quoting, arithmetic: isInCommand ? 'feeds' : 'operand' };
}

function isArithmetic({ opening, text }: Frame, after: string): boolean {
  if (opening.endsWith('((') || opening === '$[') return true;
  if (opening === '${') return ARITHMETIC_EXPANSION.test(text);
  const holdsCommands = ['', '(', '$(', '`', 'case'].includes(opening);
  return holdsCommands && ARITHMETIC_COMMANDS.some(([left, right]) => left.test(text) && right.test(after));
}

/** Outermost first. Null within a quoted here-document. */
function framesAtEnd(script: string, after: string, outermost: string): Frame[] | null {
  const root: Frame = { opening: outermost, text: '' };
  const frames = [root];
  const hereDocuments: string[] = [];
  const open = (...openings: string[]): number => frames.push(...openings.map((opening) => ({ opening, text: '' })));
  for (let at = 0; at < script.length;) {
    const inner = frames.at(-1) ?? root;
    const mode = modeOf(frames);
    const token = tokenAt(script, at, inner.opening, mode);
    const isAtCommand = (): boolean => AT_COMMAND_START.test(inner.text.slice(-80));
    at += token.length;
    if (token === CLOSERS[inner.opening] && (token !== 'esac' || isAtCommand())) {
      frames.pop();
      continue;
    }
    if (token.endsWith('((') && opens(token, mode, inner.opening)) {
      open(closesTwice(script.slice(at) + after) ? token : token.slice(0, -1), '(');
    } else if (token === 'case' ? mode === 'commands' && isAtCommand() : opens(token, mode, inner.opening)) {
      open(token);
    } else if (mode === 'commands' && token === '#' && /^[\s;&|(]?$/.test(script.charAt(at - 2))) {
      at = `${script}\n`.indexOf('\n', at);
    } else if (mode === 'commands' && /^<<[^<]/.test(token)) {
      hereDocuments.push(token.replace(/^<<-?\s*/, ''));
    } else if (mode === 'commands' && token === '\n') {
      for (const word of hereDocuments.splice(0)) {
        const length = lengthOfHereDocument(script.slice(at), word);
        if (length === null) return /['"\\]/.test(word) ? null : framesAtEnd(script.slice(at), after, HERE_DOCUMENT);
        at += length;
      }
    }
    inner.text += frames.at(-1) !== inner ? '_' : token === '\\\n' ? ' ' : token;
  }
  return frames;
}

/** How the shell reads what comes next. */
type Mode = 'commands' | 'word' | 'doubleQuoted' | 'singleQuoted';

function modeOf(frames: readonly Frame[]): Mode {
  const opening = frames.at(-1)?.opening ?? '';
  if (opening.endsWith("'")) return 'singleQuoted';
  if (opening === '"' || opening === HERE_DOCUMENT) return 'doubleQuoted';
  if (opening.endsWith('((') || opening === '$[') return 'word';
  if (opening !== '${' && opening !== '(') return 'commands';
  const outer = modeOf(frames.slice(0, -1));
  return opening === '${' && outer === 'commands' ? 'word' : outer;
}

function opens(token: string, mode: Mode, inner: string): boolean {
  if (mode === 'singleQuoted' || !Object.hasOwn(CLOSERS, token)) return false;
  if (mode === 'doubleQuoted') return /^(?:`|\$[({[])/.test(token) || (token === '"' && inner === '${');
  return inner !== '${' || !token.startsWith('(');
}

function tokenAt(script: string, at: number, inner: string, mode: Mode): string {
  TOKEN.lastIndex = at;
  const token = TOKEN.exec(script)?.[0] ?? '';
  if (inner === "'" || (inner === "$'" && !token.startsWith('\\'))) return script.charAt(at);
  return mode !== 'commands' && token.startsWith('<') ? '<' : token;
}

/** After `((`: arithmetic ends in `))`, while a subshell within a subshell ends by itself. */
function closesTwice(rest: string): boolean {
  let depth = 1;
  for (const { 0: token, index } of rest.matchAll(/\\[^]|'[^']*'|"(?:\\[^]|[^"\\])*"|[()]/g)) {
    if (token === '(') depth++;
    if (token === ')' && --depth === 0) return rest[index + 1] === ')';
  }
  return true;
}

/** With its last line. Null if it does not end within the text. */
function lengthOfHereDocument(text: string, word: string): number | null {
  const lines = text.split('\n').slice(0, -1);
  const last = lines.findIndex((line) => line.replace(/^\t+/, '') === word.replace(/['"\\]/g, ''));
  return last < 0 ? null : lines.slice(0, last + 1).join('\n').length + 1;
}
