import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { decode } from '../../../../events/decode.js';
import { Arguments, isMade, listIn, nameOf, Untranslatable } from '../old-values.js';
import type { Made, Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';

/** The arguments that may come without keywords, and the translation. Null is a part that needs no counterpart. */
export type PartClass = readonly [positional: string, translate: (args: Arguments, made: Made) => Written | null];

interface Kind {
  /** In the plural. */
  readonly name: string;
  readonly classes: Readonly<Record<string, PartClass>>;
  readonly codec: t.Decoder<unknown, unknown>;
  /** For a class that has no counterpart. */
  readonly advice: string;
}

/** Translates a list of schedulers, reporters or the like. One that cannot be translated leaves a task, and is left out. */
export function translateParts(
  old: Old | undefined,
  { name, classes, codec, advice }: Kind,
  translation: Translation,
): Written[] {
  const translate = (made: Old): Written | null => {
    const known =
      isMade(made) && Object.hasOwn(classes, made.lineage[0] ?? '') ? classes[made.lineage[0] ?? ''] : undefined;
    if (!isMade(made) || !known) throw new Untranslatable(`it has no counterpart, and is left out; ${advice}`);
    const methods = translation.codeOf(made);
    if (methods.length > 0) {
      translation.task(made.place, `${made.name}: its own code (${methods.join(', ')}) is left out; ${advice}`);
    }
    const args = new Arguments(made, known[0]);
    const written = known[1](args, made);
    if (written === null) return null;
    const checked = decode(codec, JSON.parse(JSON.stringify(written)));
    if (E.isLeft(checked)) {
      throw new Untranslatable(`it is left out, since it would be refused (${checked.left}); add it by hand`);
    }
    translation.finish(args, made.name);
    return written;
  };
  return listIn(old).flatMap<Written>(
    (made) =>
      translation.counting(name, () =>
        translation.attempt(isMade(made) ? made.place : '', nameOf(made), () => translate(made)),
      ) ?? [],
  );
}

/** From a number, or from a description such as "tcp:9989:interface=127.0.0.1". Buildbot listens everywhere by default. */
export function endpointIn(text: string): { host: string; port: number } {
  const [, port, rest = ''] = /^(?:tcp:)?(?:port=)?(\d+)(:.*)?$/.exec(text) ?? [];
  if (port === undefined) {
    throw new Untranslatable('it listens on something other than a plain TCP port; set listen, and tls if you need it');
  }
  return { host: /interface=([\w.]+)/.exec(rest)?.[1] ?? '0.0.0.0', port: Number(port) };
}
