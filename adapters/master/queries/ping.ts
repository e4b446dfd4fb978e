import * as E from 'fp-ts/lib/Either.js';
import { filter, firstValueFrom, map, of, timeout } from 'rxjs';
import type { SlaveId } from '../../../actors/master/attachment.js';
import type { Farm } from '../../../actors/master/farm.js';
import { decodeJson } from '../../../events/decode.js';
import { SlaveInput } from '../../../events/inputs.js';
import type { Order } from '../../../events/orders.js';
import type { Echo } from '../../../events/queries.js';
import { subjects } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Link, Message } from '../../store/nats/link.js';

const ECHO_WITHIN_MS = 3000;

/** Asks each slave of a builder to greet, and times it. */
export function pingBuilder(farm: Farm, link: Link, name: string): Promise<Echo[]> {
  const builder = farm.settings.builders.get(name);
  if (!builder) throw new UserError(`there is no builder "${name}"`);
  const slaves = farm.slaves.all().filter(({ context }) => builder.slaves.includes(context.slave));
  return Promise.all(slaves.map(({ context }) => pingSlave(link, context)));
}

async function pingSlave(link: Link, { slave, instance }: SlaveId): Promise<Echo> {
  const isItsGreeting = ({ data }: Message): boolean =>
    E.exists((input: SlaveInput) => input.type === 'slave.greet' && input.instance === instance)(
      decodeJson(SlaveInput, data.toString()),
    );
  const sent = performance.now();
  const echo = firstValueFrom(
    link.messages(subjects.inbox({ role: 'slave', name: slave })).pipe(
      filter(isItsGreeting),
      map(() => Math.round(performance.now() - sent)),
      timeout({ first: ECHO_WITHIN_MS, with: () => of(null) }),
    ),
  );
  link.publish(subjects.orders(slave, instance), JSON.stringify({ type: 'slave.greet' } satisfies Order));
  return { slave, instance, ms: await echo };
}
