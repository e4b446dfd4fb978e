import * as http from 'node:http';
import * as https from 'node:https';
import { Outage } from '../../../../actors/notices/failures.js';
import { VERSION } from '../../../platform/system/installation.js';
import { codeOf } from '../../../platform/system/user-error.js';
import { optionsThrough, proxyFor } from './proxy.js';

interface Call {
  readonly headers: Readonly<Record<string, string>>;
  /** JSON to post. Without it the request is a GET. */
  readonly body?: string;
  readonly signal: AbortSignal;
}

const ANSWER_WITHIN_MS = 30_000;
const PROXY_WANTS_LOGIN = 407;

/** Whether the same request may get a better answer later. */
export const isPassingFault = (status: number): boolean => status >= 500 || [408, 425, 429].includes(status);

/** Gives what `read` takes from the response. Unlike `fetch`, this takes a login in the URL and any port, and follows no redirect. */
export function callHttp<Answer>(
  url: URL,
  { headers, body, signal }: Call,
  read: (response: http.IncomingMessage) => Answer | Promise<Answer>,
): Promise<Answer> {
  const ending = new AbortController();
  const end = (): void => ending.abort();
  let limit: NodeJS.Timeout | undefined;
  return new Promise<Answer>((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', end);
    const proxy = proxyFor(url);
    const through = proxy ? ` through the proxy in ${proxy.variable}` : '';
    const call = (url.protocol === 'https:' ? https : http).request(url, {
      method: body === undefined ? 'GET' : 'POST',
      headers: { 'Content-Type': 'application/json', 'User-Agent': `Buildloom/${VERSION}`, ...headers },
      signal: ending.signal,
      ...(proxy ? optionsThrough(proxy, url, ending.signal) : { agent: false }),
    });
    // A proxy's refusal must not pass for the receiver's, which would drop the notice.
    const turnedAway = (status: number): void =>
      reject(new Outage(`the proxy in ${proxy?.variable} answered HTTP ${status}`));
    call.on('proxyConnect', ({ statusCode }: { statusCode: number }) => statusCode === 200 || turnedAway(statusCode));
    call.on('response', (response) => {
      if (proxy && response.statusCode === PROXY_WANTS_LOGIN) turnedAway(PROXY_WANTS_LOGIN);
      else Promise.resolve(read(response)).then(resolve, reject);
    });
    call.on('error', (error) => {
      // An error's own message may quote the URL, any part of which can be a credential.
      const code = codeOf(error) ?? error.name;
      // A receiver that hangs up has been reached, and may choke on this request alone.
      const Failure = ['ECONNRESET', 'EPIPE'].includes(code) ? Error : Outage;
      reject(new Failure(`the request${through} failed with ${code}`));
    });
    limit = setTimeout(
      () => reject(new Error(`no answer${through} within ${ANSWER_WITHIN_MS / 1000} s`)),
      ANSWER_WITHIN_MS,
    );
    call.end(body);
  }).finally(() => {
    clearTimeout(limit);
    signal.removeEventListener('abort', end);
    end();
  });
}
