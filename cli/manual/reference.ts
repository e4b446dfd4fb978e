import { entriesOf, type Outline, sentence } from './outline.js';

const cell = (text: string): string => text.replaceAll('|', '\\|');

function section(command: Outline, isProgram: boolean): string {
  const rows = entriesOf(command).map(({ term, text }) => `| \`${cell(term)}\` | ${cell(text)} |\n`);
  const about = isProgram ? command.summary : sentence(command.summary);
  const table = rows.length > 0 ? `\n| Operand or flag | Meaning |\n| --- | --- |\n${rows.join('')}` : '';
  return `${isProgram ? '##' : '###'} \`${command.usage}\`\n\n${about}\n${table}`;
}

export const reference = (programs: readonly Outline[]): string =>
  [
    '# Command reference\n',
    'Every command also takes `-h, --help`. [Commands](commands.md) explains them by task. `npm run reference` writes\nthis page from their definitions.\n',
    ...programs.flatMap((program) => [section(program, true), ...program.commands.map((one) => section(one, false))]),
  ].join('\n');
