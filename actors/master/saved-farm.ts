// The actors hold the configuration and its steps with every default filled in. A later version has more keys, so it
// decodes those again, as it would the facts. A new key therefore costs nobody a replay.
import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { Config } from '../../events/config/config.js';
import { Plan } from '../../events/orders.js';
import type { SavedActors } from './actor-table.js';
import type { SavedFarm } from './farm.js';

/** Null if this version cannot read them. */
export function withPresentDefaults(saved: SavedFarm): SavedFarm | null {
  const masters = decodedAgain(saved.actors.masters ?? [], 'config', Config);
  const builds = decodedAgain(saved.actors.builds ?? [], 'plan', Plan);
  return masters && builds && { ...saved, actors: { ...saved.actors, masters, builds } };
}

function decodedAgain(actors: SavedActors, field: string, codec: t.Decoder<unknown, unknown>): SavedActors | null {
  const decoded = E.traverseArray(([key, state, context]: SavedActors[number]) => {
    const value: unknown = Reflect.get(context, field);
    const again = value === null ? E.right(null) : codec.decode(value);
    return E.map((present) => [key, state, { ...context, [field]: present }] as const)(again);
  })(actors);
  return E.isRight(decoded) ? decoded.right : null;
}
