import * as t from 'io-ts';
import type { Lease } from '../../../actors/candidate.js';
import { decodeJson, nullable } from '../../../events/decode.js';
import type { Link } from './link.js';
import { storeReply, understood } from './requests.js';
import { Stream } from './stream.js';

const BUCKET = 'buildloom';
const KEY = `$KV.${BUCKET}.leader`;
/** A renewal that takes longer is better made again. */
const TIMEOUT_MS = 1500;

const Holder = nullable(t.strict({ name: t.string, boot: t.string }));

/** The key `leader` of a key-value bucket, which names the master that leads. */
export class LeaseKey {
  private constructor(private readonly stream: Stream) {}

  static async open(link: Link, replicas: number): Promise<LeaseKey> {
    const stream = new Stream(link, `KV_${BUCKET}`);
    await stream.ensure({
      subjects: [`$KV.${BUCKET}.>`],
      max_msgs_per_subject: 1,
      allow_rollup_hdrs: true,
      deny_delete: true,
      num_replicas: replicas,
    });
    return new LeaseKey(stream);
  }

  async read(): Promise<Lease> {
    const entry = await this.stream.askLeader({ last_by_subj: KEY }, TIMEOUT_MS);
    // A key that was deleted has an empty entry.
    const holder = understood(decodeJson(Holder, entry?.data.toString() || 'null'));
    return { holder, revision: entry?.seq ?? 0 };
  }

  async write({ holder, revision }: Lease): Promise<void> {
    const headers = { 'Nats-Expected-Last-Subject-Sequence': `${revision}` };
    const reply = await this.stream.link.request(KEY, JSON.stringify(holder), { headers, timeoutMs: TIMEOUT_MS });
    storeReply(reply, t.unknown);
  }
}
