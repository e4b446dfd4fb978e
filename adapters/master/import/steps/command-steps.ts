// The classes that run a command on the slave.
import { BUILD, node, OLD_RESULTS, withMeaning } from '../code/meaning.js';
import { arrowOf, layoutOf } from '../code/typescript.js';
import {
  Arguments,
  ifGiven,
  isFunction,
  isList,
  isMade,
  isTable,
  listIn,
  mapTable,
  patternIn,
  tableIn,
  unlessEmpty,
  Untranslatable,
} from '../old-values.js';
import type { Old } from '../recording.js';
import type { Written } from '../translation.js';
import type { StepClass, StepContext } from './step-context.js';
import type { Templates } from './templates.js';

const WARNINGS = '(?i).*warning[: ]';
/** A worker on Windows ran a list of words through cmd.exe too. */
const OF_CMD = /^(del|erase|rd|md|copy|move|ren|call)$/i;

export function environmentOf(old: Old | undefined, templates: Templates): Written | undefined {
  const table = mapTable(tableIn(old), (value, name) => {
    if (value === null) return null;
    const parts = [...listIn(value), ...(name === 'PYTHONPATH' ? ['${PYTHONPATH}'] : [])];
    return parts.length === 1
      ? templates.value(parts[0] ?? '', name)
      : templates.joined(...parts.flatMap((part) => [':', part]).slice(1));
  });
  return unlessEmpty(table);
}

export function runningKeys({ args, templates }: StepContext): Written {
  const timeout = args.take('timeout');
  const signal = args.text('interruptSignal') ?? ifGiven(args.take('sigtermTime'), () => 'TERM');
  return {
    env: environmentOf(args.take('env'), templates),
    timeout: timeout === 1200 ? undefined : timeout,
    maxTime: args.data('maxTime'),
    interruptSignal: signal,
  };
}

export function commandOf(old: Old | undefined, templates: Templates): unknown {
  if (old == null) throw new Untranslatable('it has no command');
  const command = templates.command(old);
  if (!Array.isArray(command)) return command;
  const isBuiltIn =
    OF_CMD.test(`${command[0]}`) || (command[0] === 'rmdir' && command.some((word) => /^\/[sq]$/i.test(`${word}`)));
  return isBuiltIn ? ['cmd', '/c', ...(command as unknown[])] : command;
}

function commandKeys(context: StepContext): Written {
  const { args, templates } = context;
  const results = mapTable(tableIn(args.take('decodeRC')), (number) => OLD_RESULTS[Number(number)]);
  // In Buildbot, a code that the table lacks is a failure, even 0.
  const codes = Object.entries({ ...(unlessEmpty(results) && { 0: 'failure' }), ...results });
  for (const name of ['want_stdout', 'want_stderr']) {
    if (args.flag(name) === false) throw new Untranslatable(`${name} hides output; redirect that in the command`);
  }
  return {
    ...runningKeys(context),
    decodeRC: unlessEmpty(
      Object.fromEntries(codes.filter(([code, result]) => result !== (code === '0' ? 'success' : 'failure'))),
    ),
    logfiles: unlessEmpty(
      mapTable(tableIn(args.take('logfiles')), (file) =>
        templates.value(isTable(file) ? (file.entries.filename ?? null) : file),
      ),
    ),
    initialStdin: ifGiven(args.take('initialStdin'), (text) => templates.value(text)),
    logEnviron: args.flag('logEnviron') || undefined,
  };
}

const shell = (defaults: Written, command?: Old, warningPattern?: string): StepClass => ({
  defaults,
  translate: (context) => ({
    type: 'shell',
    command: commandOf(context.args.take('command') ?? command, context.templates),
    ...commandKeys(context),
    ...(warningPattern && {
      warningPattern: ifGiven(context.args.take('warningPattern'), patternIn) ?? warningPattern,
      maxWarnCount: context.args.data('maxWarnCount'),
    }),
  }),
});

function fromCommand(context: StepContext): Written {
  const { args, templates } = context;
  const [extractor, property, strip] = [args.take('extract_fn'), args.text('property'), args.flag('strip')];
  const command = commandOf(args.take('command'), templates);
  if (!isFunction(extractor)) {
    return { type: 'setProperty', property, command, strip: strip && undefined, ...commandKeys(context) };
  }
  const names = ['exitCode', 'stdout', 'stderr'];
  const code = withMeaning(
    extractor,
    [...names.map((name) => node('variable', name)), BUILD],
    'write it as an extract step',
    layoutOf,
  );
  return { type: 'extract', command, with: arrowOf(code, names), ...commandKeys(context) };
}

function sequence(context: StepContext): Written {
  const { args, templates, translation } = context;
  const commands = listIn(args.take('commands')).map((entry) => {
    if (!isMade(entry) || entry.lineage[0] !== 'ShellArg') {
      throw new Untranslatable('its commands are computed; return them as steps from a function step');
    }
    const own = new Arguments(entry, 'command logname');
    const written = {
      command: commandOf(own.take('command'), templates),
      log: own.text('logname', 'logfile')?.replace(/^stdio$/, '') || undefined,
      haltOnFailure: own.flag('haltOnFailure') || undefined,
      // Unlike a step, one of these fails nothing unless it says so.
      flunkOnFailure: own.flag('flunkOnFailure') ? undefined : false,
      warnOnFailure: own.flag('warnOnFailure') || undefined,
    };
    translation.finish(own, 'ShellArg');
    return written;
  });
  return { type: 'sequence', commands, ...commandKeys(context) };
}

function cmake(context: StepContext): Written {
  const { args, templates } = context;
  const command = [
    templates.value(args.take('cmake') ?? 'cmake'),
    ...(ifGiven(args.take('generator'), (generator) => ['-G', templates.value(generator)]) ?? []),
    ...Object.entries(tableIn(args.take('definitions'))).map(([name, value]) => templates.joined(`-D${name}=`, value)),
    ...templates.words(listIn(args.take('options'))),
    ...templates.words(listIn(args.take('path'))),
  ];
  return { type: 'shell', command, ...commandKeys(context) };
}

function setting({ templates, translation }: StepContext, value: Old, name: string): unknown {
  if (isList(value)) translation.listProperties.add(name);
  if (isList(value)) return value.map((item) => templates.value(item));
  return typeof value === 'string' || isMade(value) || isTable(value) ? templates.value(value) : value;
}

const setPropertyFromCommand: StepClass = { defaults: { name: 'setproperty' }, translate: fromCommand };

export const COMMAND_STEPS: Readonly<Record<string, StepClass>> = {
  ShellCommand: shell({}),
  Configure: shell({ name: 'configure', haltOnFailure: true }, ['./configure']),
  Compile: shell({ name: 'compile', haltOnFailure: true }, ['make', 'all'], WARNINGS),
  Test: shell({ name: 'test', warnOnFailure: true }, ['make', 'test'], WARNINGS),
  WarningCountingShellCommand: shell({}, null, WARNINGS),
  CMake: {
    positional: 'path generator definitions options',
    defaults: { name: 'cmake', haltOnFailure: true },
    translate: cmake,
  },
  ShellSequence: { positional: 'commands', defaults: {}, translate: sequence },
  SetPropertyFromCommand: setPropertyFromCommand,
  SetProperty: {
    positional: 'property value',
    defaults: { name: 'SetProperty' },
    translate(context) {
      // Until Buildbot 0.8.8, this was the name of SetPropertyFromCommand.
      if (context.made.keywords.command) return fromCommand(context);
      const name = context.args.text('property') ?? '';
      return { type: 'properties', set: { [name]: setting(context, context.args.take('value') ?? null, name) } };
    },
  },
  SetProperties: {
    positional: 'properties',
    defaults: { name: 'SetProperties' },
    translate(context) {
      const given = context.args.take('properties');
      const renderer = isMade(given) ? given.keywords.fn : null;
      if (!isFunction(renderer)) {
        return { type: 'properties', set: mapTable(tableIn(given), (value, name) => setting(context, value, name)) };
      }
      const code = withMeaning(renderer, [BUILD], 'write it as a function step', layoutOf);
      return { type: 'function', run: arrowOf(`{ properties: ${code} }`, ['properties']) };
    },
  },
  SetPropertiesFromEnv: {
    positional: 'variables',
    defaults: { name: 'SetPropertiesFromEnv' },
    translate: ({ args }) => ({
      type: 'properties',
      set: Object.fromEntries((args.texts('variables') ?? []).map((name) => [name, `\${${name}}`])),
    }),
  },
};
