import * as t from 'io-ts';
import { ChangeSources } from '../../../../events/config/change-sources.js';
import { isFunction, isList, isTable, nameOf, textIn, Untranslatable, type Arguments } from '../old-values.js';
import type { Expression, Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { translateParts, type PartClass } from './parts.js';
import type { OldSecrets } from './secrets.js';

const OneSource: t.Decoder<unknown, unknown> = new t.Type(
  'a change source',
  t.unknown.is,
  (value) => ChangeSources.decode([value]),
  t.identity,
);

/** The usual `codebaseGenerator` looks the repository up in a dictionary. */
function codebasesIn(expression: Expression): Readonly<Record<string, Old>> | undefined {
  const [table] = expression.args;
  return ['index', 'method'].includes(expression.op) && isTable(table?.value) ? table.value.entries : undefined;
}

export function translateChangeSources(
  { sources, generator }: { sources: Old | undefined; generator: Old | undefined },
  secrets: OldSecrets,
  translation: Translation,
  notePort: (args: Arguments) => void,
): Written[] {
  const codebases =
    isFunction(generator) && typeof generator.body !== 'string' ? codebasesIn(generator.body) : undefined;
  if (isFunction(generator) && !codebases) {
    translation.task(generator.place, `${nameOf(generator)} named codebases; give each change source its codebase`);
  }
  if (codebases) {
    translation.differs(
      isFunction(generator) ? generator.place : '',
      'Only a poller has its codebase from codebaseGenerator. A hook must send one.',
    );
  }

  const poller = (type: string, branchesOf: (args: Arguments) => unknown): PartClass => [
    'repourl',
    (args) => {
      const repourl = textIn(args.take('repourl', 'svnurl'));
      // A poller's clone lies in the new base directory.
      args.take('workdir');
      // A new branch is always a change here.
      args.take('buildPushesWithNoCommits');
      return {
        ...{
          type,
          repourl,
          name: args.text('name'),
          branches: branchesOf(args),
          pollInterval: args.data('pollInterval', 'pollinterval') ?? 600,
        },
        ...{
          project: args.text('project') || undefined,
          category: args.text('category'),
          codebase: codebases?.[repourl],
        },
      };
    },
  ];
  const branchesOr =
    (usual: string) =>
    (args: Arguments): unknown => {
      const given = args.take('branches') || args.take('branch') || [usual];
      if (args.flag('only_tags')) {
        throw new Untranslatable('a poller does not watch tags, so this one is left out; use a hook of the forge');
      }
      if (!isFunction(given)) return given === true ? true : isList(given) ? given.map(textIn) : [textIn(given)];
      translation.task(args.place, `${nameOf(given)} chose the branches, and now all are polled; list them as globs`);
      return true;
    };
  const classes = {
    GitPoller: poller('gitPoller', branchesOr('master')),
    HgPoller: poller('hgPoller', branchesOr('default')),
    SVNPoller: poller('svnPoller', (args) => {
      const layout = args.take('split_file');
      const name = nameOf(layout);
      if (layout == null || name.includes('split_file_alwaystrunk')) return undefined;
      if (!name.includes('split_file_branches')) {
        translation.task(args.place, `${name} said where the branches are; put %%BRANCH%% in repourl, and list them`);
      }
      return true;
    }),
    PBChangeSource: [
      'user passwd port prefix',
      (args) => {
        notePort(args);
        return {
          type: 'sendchange',
          user: args.text('user'),
          password: secrets.passwordIn(args.take('passwd') ?? 'changepw'),
          prefix: args.text('prefix'),
        };
      },
    ] satisfies PartClass,
  };
  return translateParts(
    sources,
    { name: 'change sources', classes, codec: OneSource, advice: 'use a hook of the forge, or call sendchange' },
    translation,
  );
}
