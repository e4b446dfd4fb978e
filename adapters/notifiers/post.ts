import * as http from 'node:http';
import * as https from 'node:https';
import { VERSION } from '../system/installation.js';
import { codeOf } from '../system/user-error.js';

interface Post {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly signal: AbortSignal;
}

const ANSWER_WITHIN_MS = 30_000;

/** Whether the same request may get a better answer later. */
export const isPassingFault = (status: number): boolean => status >= 500 || [408, 425, 429].includes(status);

/** Gives what `read` takes from the response. Unlike `fetch`, this takes a login in the URL and any port, and follows no redirect. */
export function postJson<Answer>(
  url: URL,
  { headers, body, signal }: Post,
  read: (response: http.IncomingMessage) => Answer | Promise<Answer>,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const { request } = url.protocol === 'https:' ? https : http;
    const usual = { 'Content-Type': 'application/json', 'User-Agent': `Buildloom/${VERSION}` };
    const call = request(
      url,
      { headers: { ...usual, ...headers }, signal, method: 'POST', agent: false },
      (response) => {
        void Promise.resolve(read(response))
          .then(resolve, reject)
          .finally(() => response.destroy());
      },
    );
    const limit = setTimeout(() => {
      reject(new Error(`no answer within ${ANSWER_WITHIN_MS / 1000} s`));
      call.destroy();
    }, ANSWER_WITHIN_MS);
    call.on('close', () => clearTimeout(limit));
    // An error's own message may quote the URL, any part of which can be a credential.
    call.on('error', (error) => reject(new Error(`the request failed with ${codeOf(error) ?? error.name}`)));
    call.end(body);
  });
}
