import { XMLParser } from 'fast-xml-parser';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decode, list } from '../../../events/decode.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { runTool } from '../common/tool.js';
import { SVN_LOCALE, svnCommand } from './command.js';

const REPEATED = new Set(['target', 'changelist', 'entry', 'property', 'inherited_property', 'logentry']);

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
  alwaysCreateTextNode: true,
  // In a log, `path` is an element. Elsewhere it is an attribute.
  isArray: (name, _at, _isLeaf, isAttribute) => REPEATED.has(name) || (name === 'path' && !isAttribute),
});

const Entry = t.intersection([
  t.type({
    path: t.string,
    'wc-status': t.intersection([
      t.type({ item: t.string, props: t.string }),
      t.partial({ switched: t.string, 'file-external': t.string }),
    ]),
  }),
  t.partial({ 'repos-status': t.type({ item: t.string, props: t.string }) }),
]);
export type SvnEntry = t.TypeOf<typeof Entry>;

const Group = t.partial({ entry: list(Entry), against: t.type({ revision: t.string }) });
const Status = t.type({ status: t.partial({ target: list(Group), changelist: list(Group) }) });

const Values = list(t.intersection([t.type({ name: t.string }), t.partial({ '#text': t.string })]));
const Owner = t.intersection([t.type({ path: t.string }), t.partial({ property: Values, inherited_property: Values })]);
const Properties = t.type({ properties: t.partial({ target: list(Owner) }) });

export const svn = (cwd: string, args: readonly string[], targets: readonly string[]): Promise<Buffer> =>
  runTool(svnCommand(args, targets), { cwd, env: SVN_LOCALE });

export async function svnInfo(cwd: string, item: 'url' | 'wc-root', target = '.'): Promise<string> {
  return (await svn(cwd, ['info', `--show-item=${item}`, '--no-newline'], [target])).toString();
}

/** `against` is the repository's latest revision, if it was asked. */
export async function svnStatus(
  cwd: string,
  options: readonly string[],
  targets = ['.'],
): Promise<{ entries: SvnEntry[]; against: string | undefined }> {
  const { status } = decodeXml(Status, await svn(cwd, ['status', '--xml', ...options], targets));
  const groups = [...(status.target ?? []), ...(status.changelist ?? [])];
  return {
    entries: groups.flatMap(({ entry = [] }) => entry),
    against: groups.find(({ against }) => against)?.against?.revision,
  };
}

export async function svnProperties(
  cwd: string,
  args: readonly string[],
  target = '.',
): Promise<{ path: string; name: string; value: string }[]> {
  const { properties } = decodeXml(Properties, await svn(cwd, ['proplist', '--xml', '--verbose', ...args], [target]));
  return (properties.target ?? []).flatMap(({ path, property = [], inherited_property = [] }) =>
    [...property, ...inherited_property].map(({ name, '#text': value = '' }) => ({ path, name, value })),
  );
}

export function decodeXml<A>(codec: t.Decoder<unknown, A>, xml: Buffer): A {
  const parsed = E.tryCatch((): unknown => parser.parse(xml), messageOf);
  const answer = E.flatMap(parsed, (document) => decode(codec, document));
  if (E.isLeft(answer)) throw new UserError(`svn gave an answer that cannot be read (${answer.left})`);
  return answer.right;
}
