// Blanks in what cmd.exe or PowerShell will read. Both read a value again after it is put in, so no quoting is safe for
// every value, and a step is refused whose value could be more than text.
import { win32 } from 'node:path';
import { fill, partsOf, type Blank, type Value } from '../../../../events/config/values.js';
import { isActiveInQuotes, isPlainWord } from '../../../platform/os/windows/commands.js';
import { StepEnded } from '../../step-ending.js';
import { variableFor } from './scripts.js';

type TextOf = (blank: Blank) => string;

const refusal = ({ name }: Blank, advice: string): StepEnded =>
  new StepEnded('failure', `${name} holds characters that the shell would act on; ${advice}`);

/** The values travel in variables, so that no secret is in the batch file. */
export function fillBatchScript(script: Value, textOf: TextOf, variables: Record<string, string>): string {
  return partsOf(script).reduce<string>((before, part) => {
    if (typeof part === 'string') return before + part;
    const value = textOf(part);
    const line = before.slice(before.lastIndexOf('\n') + 1);
    // The quotes mean nothing to a shell that the line starts.
    const isQuoted = /^(?:\^.|[^"^]|"[^"]*")*"[^"]*$/.test(line) && !/\b(cmd|call|powershell|pwsh|for)\b/i.test(line);
    const words = part.kind === 'prop' && part.splits ? value.split(/[ =]/) : [value];
    if (isActiveInQuotes(value) || !(isQuoted || words.every(isPlainWord))) {
      const quoting = isActiveInQuotes(value) || isQuoted ? '' : 'put it between double quotes, or ';
      throw refusal(part, `${quoting}write the command as a list, or pass it in env`);
    }
    return `${before}%${variableFor(value, variables)}%`;
  }, '');
}

/** For a list of words: all that follow the name of a shell are its script, unless they are for a file of PowerShell's. */
export function requirePlainAfterShell(words: readonly Value[], textOf: TextOf): void {
  const isLike = (pattern: RegExp) => (word: Value) => typeof word === 'string' && pattern.test(win32.basename(word));
  const shell = words.findIndex(isLike(/^(cmd|powershell|pwsh)(\.exe)?$/i));
  if (shell < 0 || (!isLike(/^cmd/i)(words[shell] ?? '') && words.some(isLike(/^-File$/i)))) return;
  for (const word of words.slice(shell)) {
    fill(word, (blank) => {
      if (isPlainWord(textOf(blank))) return '';
      throw refusal(blank, 'pass it in env');
    });
  }
}
