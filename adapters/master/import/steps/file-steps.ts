// The classes that move files, or work on the master.
import { basename, dirname, normalize } from 'node:path';
import { dataIn, ifGiven, listIn } from '../old-values.js';
import type { Old } from '../recording.js';
import type { Written } from '../translation.js';
import { commandOf, environmentOf } from './command-steps.js';
import type { StepClass, StepContext } from './step-context.js';

const HALTS = { haltOnFailure: true };

/** Opens the directory that the path's fixed text names, if that lies outside the old base directory. */
function masterPath({ translation, args }: StepContext, path: string | Written, isDirectory = false): string | Written {
  translation.onMaster ??= { commands: false, directories: new Set() };
  const [fixed = '', blank] = (
    typeof path === 'string' ? path : typeof path.interpolate === 'string' ? path.interpolate : '%('
  ).split('%(');
  const directory = normalize(isDirectory && blank === undefined ? fixed : dirname(`${fixed}x`)).replace(
    /(?<=.)\/$/,
    '',
  );
  if (/^([/~]|\.\.)/.test(directory)) translation.onMaster.directories.add(directory);
  if (fixed === '') {
    translation.task(
      args.place,
      'a path on the master is computed; unless it lies in the old base directory, add its directory to onMaster',
    );
  }
  return path;
}

/** A path that is to be taken as it is. */
function globFor({ templates }: StepContext, old: Old | undefined): string | Written {
  const path = templates.value(old ?? null);
  const withSlashes = (text: string): string => text.replaceAll('\\', '/');
  if (typeof path === 'string') return withSlashes(path).replace(/[()[\]{}*?!]/g, '\\$&');
  return typeof path.interpolate === 'string' ? { interpolate: withSlashes(path.interpolate) } : path;
}

function upload(context: StepContext, files: unknown, target: string | Written, isDirectory: boolean): Written {
  const { args, templates } = context;
  const [url, text] = [args.take('url'), args.take('urlText')];
  const shown = typeof text === 'string' ? text : typeof target === 'string' ? basename(target) : 'download';
  const links = ifGiven(url, (address) => ({ [shown]: templates.value(address) }));
  return { type: 'toMaster', files, target: masterPath(context, target, isDirectory), mode: args.data('mode'), links };
}

const uploadOne = (isDirectory: boolean): StepClass => ({
  positional: 'workersrc masterdest',
  defaults: { name: 'upload', ...HALTS },
  translate(context) {
    const { args, templates } = context;
    const target = args.take('masterdest') ?? null;
    const files = globFor(context, args.take('workersrc', 'slavesrc'));
    return upload(
      context,
      files,
      templates.value(typeof target === 'string' ? target.replace(/(?<=.)\/+$/, '') : target),
      isDirectory,
    );
  },
});

const download = (name: string, first: string, textOf: (context: StepContext, given: Old) => Written): StepClass => ({
  positional: `${first} workerdest`,
  defaults: { name, ...HALTS },
  translate: (context) => ({
    ...textOf(context, context.args.take(first) ?? null),
    file: context.templates.value(context.args.take('workerdest', 'slavedest') ?? null),
    mode: context.args.data('mode'),
  }),
});

/** Their paths are relative to the builder's directory, whatever their workdir. */
const directory = (name: string, keys: Readonly<Record<string, string>>): StepClass => ({
  positional: Object.values(keys).join(' '),
  defaults: { name, ...HALTS },
  translate({ args, templates }) {
    // They run no program that could hang.
    args.take('timeout', 'maxTime');
    const paths = Object.entries(keys).map(([key, old]) => [key, templates.value(args.take(old) ?? null)]);
    return { type: 'directory', ...(Object.fromEntries(paths) as Written), workdir: '.' };
  },
});

export const FILE_STEPS: Readonly<Record<string, StepClass>> = {
  FileUpload: uploadOne(false),
  DirectoryUpload: uploadOne(true),
  MultipleFileUpload: {
    positional: 'workersrcs masterdest',
    defaults: { name: 'upload', ...HALTS },
    translate(context) {
      const { args, templates } = context;
      const [sources, areGlobs] = [listIn(args.take('workersrcs', 'slavesrcs')), args.flag('glob')];
      const files = sources.map((source) => (areGlobs ? templates.value(source) : globFor(context, source)));
      return upload(context, files, templates.joined(args.take('masterdest') ?? null, '/'), true);
    },
  },
  FileDownload: download('download', 'mastersrc', (context, source) => ({
    type: 'fromMaster',
    source: masterPath(context, context.templates.value(source)),
  })),
  StringDownload: download('string_download', 's', ({ templates }, text) => ({
    type: 'text',
    text: templates.value(text),
  })),
  JSONStringDownload: download('json_download', 'o', (_, data) => ({
    type: 'text',
    text: JSON.stringify(dataIn(data)),
  })),
  MakeDirectory: directory('MakeDirectory', { make: 'dir' }),
  RemoveDirectory: directory('RemoveDirectory', { remove: 'dir' }),
  CopyDirectory: directory('CopyDirectory', { copyFrom: 'src', make: 'dest' }),
  FileExists: {
    positional: 'file',
    defaults: { name: 'FileExists', ...HALTS },
    translate: ({ args, templates }) => ({
      type: 'shell',
      command: ['test', '-f', templates.value(args.take('file') ?? null)],
      workdir: '.',
    }),
  },
  MasterShellCommand: {
    positional: 'command',
    defaults: { name: 'MasterShellCommand', ...HALTS },
    translate(context) {
      const { args, templates, translation } = context;
      const [command, workdir] = [args.take('command'), args.take('workdir', 'path')];
      (translation.onMaster ??= { commands: true, directories: new Set() }).commands = true;
      return {
        type: 'masterShell',
        command: commandOf(command, templates),
        env: environmentOf(args.take('env'), templates),
        workdir: workdir == null ? '.' : masterPath(context, templates.value(workdir), true),
        interruptSignal: args.text('interruptSignal'),
        timeout: null,
      };
    },
  },
};
