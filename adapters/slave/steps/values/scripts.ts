// Blanks in a shell script. The values travel in variables that the script refers to, so none can become syntax.
import { basename } from 'node:path';
import { type Blank, partsOf, type Value } from '../../../../events/config/values.js';
import { StepEnded } from '../../step-ending.js';
import { placeBetween } from './shell-quoting.js';

const SHELLS = ['sh', 'bash', 'dash', 'ksh', 'zsh', 'ash'];

export interface Script {
  readonly value: Value;
  /** Another program starts the shell, and one such as sudo or docker passes no environment on. */
  readonly isWrapped: boolean;
}

/** The part of a step's command that a shell will read. */
export function scriptOf(command: Value | readonly Value[]): Script | undefined {
  if (typeof command === 'string' || 'interpolate' in command) return { value: command, isWrapped: false };
  const { shell, script } = placesAmong(command) ?? {};
  const value = script === undefined ? undefined : command[script];
  return value ? { value, isWrapped: shell !== 0 } : undefined;
}

/** Which word is a shell, and which its script: its first operand, if `-c` is among the options before that. */
function placesAmong(words: readonly Value[]): { shell: number; script: number } | undefined {
  const isLike = (pattern: RegExp, word?: Value): boolean => typeof word === 'string' && pattern.test(word);
  const isOperand = (i: number): boolean =>
    !isLike(/^[-+]/, words[i]) && !isLike(/^(?:[-+]\w*[oO]\w*|--rcfile|--init-file)$/, words[i - 1]);
  for (const [shell, word] of words.entries()) {
    if (typeof word !== 'string' || !SHELLS.includes(basename(word, '.exe'))) continue;
    const script = words.findIndex((_, i) => i > shell && isOperand(i));
    if (script >= 0 && words.slice(shell, script).some((word) => isLike(/^-\w*c\w*$/, word))) return { shell, script };
  }
  return undefined;
}

/** Makes the script among these words stop at its first command that fails. Its lines keep their numbers. */
export function withErrexit(argv: readonly string[]): string[] {
  const script = placesAmong(argv)?.script;
  return argv.map((word, i) => (i === script ? `set -e; ${word}` : word));
}

/** Adds a value to a step's variables, and gives its name there. */
export function variableFor(value: string, variables: Record<string, string>): string {
  const name = `BUILDLOOM_VALUE_${Object.keys(variables).length + 1}`;
  variables[name] = value;
  return name;
}

export function fillScript(
  { value, isWrapped }: Script,
  textOf: (blank: Blank) => string,
  variables: Record<string, string>,
): string {
  const env = isWrapped ? {} : variables;
  const parts = partsOf(value);
  // What the script is with a plain word in each blank.
  const outline = parts.map((part) => (typeof part === 'string' ? part : 'x'));
  const text = parts.reduce<string>((script, part, i) => {
    if (typeof part === 'string') return script + part;
    const filling = textOf(part);
    const name = variableFor(filling, env);
    // This spelling is one word whether or not it stands between double quotes.
    const word = `\${${name}+"$${name}"}`;
    const { quoting, arithmetic } = placeBetween(outline.slice(0, i).join(''), outline.slice(i + 1).join(''));
    // Some shells run the commands that they find in an operand's subscript.
    if (arithmetic === 'operand' ? !/^-?\d+$/.test(filling) : arithmetic === 'feeds' && /\[[^]*[$`]/.test(filling)) {
      const fault =
        arithmetic === 'operand' ? 'is used as a number, and is none' : 'could be run by the arithmetic around it';
      throw new StepEnded('failure', `${part.name} ${fault}`);
    }
    switch (quoting) {
      case 'expanding':
        return arithmetic === 'operand'
          ? `${script}\${${name}}`
          : withInertEnd(script) + (part.kind === 'prop' && part.splits ? `\${${name}}` : word);
      case 'singleQuoted':
        return `${script}'${word}'`;
      case 'dollarQuoted':
        return `${withInertEnd(script, /\\/)}'${word}$'`;
      case 'quotedHereDocument':
        throw new StepEnded('failure', `${part.name} cannot be filled in within a quoted here-document`);
    }
  }, '');
  if (!isWrapped) return text;
  const assignments = Object.entries(env).map(([name, filling]) => `${name}='${filling.replaceAll("'", "'\\''")}'; `);
  return assignments.join('') + text;
}

/** A `$` or `\` just before a blank stands for itself. */
function withInertEnd(script: string, active = /[$\\]/): string {
  const last = script.match(/\\[^]|\$\$|[^]/g)?.at(-1) ?? '';
  return last.length === 1 && active.test(last) ? `${script.slice(0, -1)}\\${last}` : script;
}
