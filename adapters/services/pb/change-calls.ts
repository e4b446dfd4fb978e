import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decode, list, nullable } from '../../../events/decode.js';
import { Command } from '../../../events/inputs.js';
import { Properties } from '../../../events/properties.js';
import { VC_NAMES } from '../../../events/source.js';
import { UserError } from '../../platform/system/user-error.js';
import { asText, type Served } from './jelly.js';

const text = nullable(t.string);

const StockChange = t.intersection([
  t.type({ who: t.string }),
  t.partial({
    ...{ comments: text, branch: text, category: text, repository: text, project: text, codebase: text },
    ...{ revlink: text, src: text, when: nullable(t.number), files: nullable(list(t.string)) },
    revision: t.union([t.string, t.number, t.null]),
    properties: nullable(Properties),
  }),
]);

export function argument<A>(name: string, codec: t.Decoder<unknown, A>, value: unknown): A {
  const decoded = decode(codec, value);
  if (E.isLeft(decoded)) throw new UserError(`${name}: ${decoded.left}`);
  return decoded.right;
}

/** What a `sendchange` login may call. */
export const changeCalls = (obey: (command: Command) => Promise<unknown>): Served['methods'] => ({
  async addChange([given]) {
    const { who, src, when, revision, ...rest } = argument('the change', StockChange, asText(given));
    const change = {
      type: 'change.submit',
      ...{ who, files: rest.files ?? [], comments: rest.comments ?? '', properties: rest.properties ?? {} },
      ...{ branch: rest.branch || null, revision: `${revision ?? ''}` || null, category: rest.category || null },
      ...{ repository: rest.repository ?? '', project: rest.project ?? '', codebase: rest.codebase ?? '' },
      revlink: rest.revlink ?? '',
      vc: VC_NAMES.find((name) => name === src) ?? null,
      when: typeof when === 'number' ? Math.round(when * 1000) : null,
    };
    await obey(argument('the change', Command, change));
  },
});
