import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { decodeJson } from '../../../../events/decode.js';
import { Failure } from '../../../client/web-api.js';
import { apiUrl } from './address.js';

/** `status` is 0 if no answer came. */
export interface Refusal {
  readonly status: number;
  readonly message: string;
}
export type Answer<A> = E.Either<Refusal, A>;

export const NO_ANSWER: Refusal = { status: 0, message: 'The server does not answer. Check that it is running.' };

export const mayPass = ({ status }: Refusal): boolean => status === 0 || status >= 500;

export async function refusalIn(response: Response): Promise<Refusal> {
  const { status } = response;
  const failure = decodeJson(Failure, await response.text());
  return { status, message: E.isRight(failure) ? failure.right.error : `The server answered with status ${status}.` };
}

async function request<A>(path: string, codec: t.Decoder<unknown, A>, init: RequestInit): Promise<Answer<A>> {
  try {
    const response = await fetch(apiUrl(path), init);
    if (!response.ok) return E.left(await refusalIn(response));
    const answer = decodeJson(codec, (await response.text()) || 'null');
    if (E.isRight(answer)) return answer;
    console.error(path, answer.left);
    return E.left({ status: response.status, message: 'The server is of another version than this page. Reload it.' });
  } catch {
    return E.left(NO_ANSWER);
  }
}

export const get = <A>(path: string, codec: t.Decoder<unknown, A>, signal: AbortSignal): Promise<Answer<A>> =>
  request(path, codec, { signal });

export const post = <A>(path: string, codec: t.Decoder<unknown, A>, body: object = {}): Promise<Answer<A>> =>
  request(path, codec, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) });

export const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
