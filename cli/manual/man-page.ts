import { VERSION } from '../../adapters/platform/system/installation.js';
import { entriesOf, type Entry, type Outline, sentence } from './outline.js';

/** `\&` keeps a line that begins with a dot or a quote from being a request. */
const roff = (text: string): string => `\\&${text.replaceAll('\\', '\\e').replaceAll('-', '\\-')}`;

const listed = (entries: readonly Entry[]): string[] =>
  entries.flatMap(({ term, text }) => ['.TP', `\\fB${roff(term)}\\fR`, roff(text)]);

export const manPage = (program: Outline, sibling: string): string =>
  [
    `.TH ${program.name.toUpperCase()} 1 "" "Buildloom ${VERSION}"`,
    '.ad l',
    '.nh',
    '.SH NAME',
    `${program.name} \\- ${program.summary}`,
    '.SH SYNOPSIS',
    roff(program.usage),
    '.SH DESCRIPTION',
    roff('A long flag may be cut to any unambiguous prefix. A failure is one line on stderr and exit code 1.'),
    '.SH OPTIONS',
    ...listed(program.flags),
    '.SH COMMANDS',
    ...program.commands.flatMap((command) => [
      `.SS ${roff(command.usage)}`,
      roff(sentence(command.summary)),
      ...listed(entriesOf(command)),
    ]),
    '.SH SEE ALSO',
    `.BR ${sibling} (1)\n`,
  ].join('\n');
