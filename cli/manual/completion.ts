// Scripts that complete commands, flags and choices by themselves, so that a Tab does not wait for Node.
import { Argument } from '@commander-js/extra-typings';
import { pour } from '../shared/output.js';
import { assemble, type Definition, type Program } from '../shared/program.js';
import { type Outline, outlineOf } from './outline.js';

function bash({ name, commands, flags }: Outline): string {
  const namesOf = (all: Outline['flags']): string => all.flatMap(({ names }) => names).join(' ');
  const values = commands.flatMap((command) =>
    command.flags
      .filter(({ takesValue }) => takesValue)
      .map(
        ({ names, choices }) =>
          `${names.map((flag) => `${command.name}:${flag}`).join('|')}) words='${choices.join(' ')}' ;;`,
      ),
  );
  const cases = [
    `:*|help:*) words='${commands.map((command) => command.name).join(' ')} help ${namesOf(flags)}' ;;`,
    ...values,
    ...commands.map((command) => `${command.name}:*) [[ $word == -* ]] && words='${namesOf(command.flags)}' ;;`),
  ];
  return `_${name}() {
  local word=\${COMP_WORDS[COMP_CWORD]} before=\${COMP_WORDS[COMP_CWORD-1]} command= words= each
  # Bash breaks --flag=value into three words.
  [[ $word == = ]] && word=
  [[ $before == = ]] && before=\${COMP_WORDS[COMP_CWORD-2]}
  for each in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do [[ $each == -* ]] || { command=$each; break; }; done
  case $command:$before in
    ${cases.join('\n    ')}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _${name} ${name}
`;
}

const zshQuoted = (text: string): string => `'${text.replace(/[\\[\]:]/g, '\\$&').replaceAll("'", `'\\''`)}'`;

function zsh({ name, commands, flags }: Outline): string {
  const specsOf = (all: Outline['flags']): string[] =>
    all.flatMap(({ names, text, takesValue, choices }) => {
      const value = choices.length > 0 ? `':value:(${choices.join(' ')})'` : ':value:_files';
      return names.map(
        (flag) =>
          `'*${flag}${takesValue && flag.startsWith('--') ? '=' : ''}['${zshQuoted(text)}']'${takesValue ? value : ''}`,
      );
    });
  const cases = commands.map(
    (command) => `${command.name}) _arguments ${specsOf(command.flags).join(' ')} '*:file:_files' ;;`,
  );
  return `#compdef ${name}
_${name}() {
  local state line curcontext=$curcontext
  local -a known=(${commands.map((command) => `${command.name}:${zshQuoted(command.summary)}`).join(' ')})
  _arguments -C ${specsOf(flags).join(' ')} '1: :->command' '*:: :->rest' && return
  [[ $state == command ]] && { _describe command known; return }
  case $words[1] in
    ${cases.join('\n    ')}
  esac
}
compdef _${name} ${name}
`;
}

const SHELLS = { bash, zsh };

export const completionOf =
  (program: Program): Definition =>
  (command) =>
    command
      .description(`print a script with which a shell completes ${program.name}'s commands and flags`)
      .addArgument(new Argument('<SHELL>', 'the shell').choices(['bash', 'zsh'] as const))
      .action(async (shell) => pour(SHELLS[shell](outlineOf(await assemble(program)))));
