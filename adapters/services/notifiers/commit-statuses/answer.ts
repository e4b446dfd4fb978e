// What a forge's answer says: why it refused, and how long it wants to be left alone.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decodeJson } from '../../../../events/decode.js';

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The forge's own words, if it has any. They may quote the token. */
  readonly message: string;
  /** Null unless it is JSON. */
  readonly body: unknown;
}

const MAX_BODY_CHARS = 1_000_000;
const Complaint = t.partial({ message: t.unknown, error: t.unknown, error_description: t.unknown, errors: t.unknown });

export async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const { statusCode: status = 0, headers } = response;
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    if ((text += String(chunk)).length > MAX_BODY_CHARS) break;
  }
  const json = decodeJson(t.unknown, text);
  const body = E.isRight(json) ? json.right : null;
  return { status, headers, body, message: status >= 400 ? complaintIn(body) : '' };
}

function complaintIn(body: unknown): string {
  if (!Complaint.is(body)) return '';
  const parts = [body.message, body.error, body.error_description, body.errors].filter(Boolean);
  return parts.map((part) => (typeof part === 'string' ? part : JSON.stringify(part))).join('; ');
}

/** GitHub puts `x-` before these headers, and GitLab does not. */
const quota = ({ headers }: Answer, name: 'remaining' | 'reset'): string =>
  String(headers[`x-ratelimit-${name}`] ?? headers[`ratelimit-${name}`] ?? '');

/** GitHub says 403 both for a limit and for a lack of rights. */
export const isRateLimited = (answer: Answer): boolean =>
  answer.status === 429 ||
  (answer.status === 403 &&
    (quota(answer, 'remaining') === '0' ||
      answer.headers['retry-after'] !== undefined ||
      /rate limit|abuse detection/i.test(answer.message)));

/** A smaller reset is a number of seconds to wait, as proxies write it. */
const EARLIEST_EPOCH_SECONDS = 1e9;

/** The pause that the headers ask for, if any. A time counts from the forge's own clock, which may differ from ours. */
export function askedPauseMs(answer: Answer, ownNow: number): number | null {
  const { date = '', 'retry-after': retryAfter = '' } = answer.headers;
  const now = Date.parse(date) || ownNow;
  const pauses = [/^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - now];
  if (quota(answer, 'remaining') === '0') {
    const reset = Number.parseInt(quota(answer, 'reset'), 10);
    pauses.push(reset * 1000 - (reset < EARLIEST_EPOCH_SECONDS ? 0 : now));
  }
  const known = pauses.filter((pause) => !Number.isNaN(pause));
  return known.length > 0 ? Math.max(0, ...known) : null;
}
