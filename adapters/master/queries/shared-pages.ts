// In a crowd, most readers ask for the same few pages. Each is read and encoded once for all of them.
import type { Answer } from '../../../events/inputs.js';
import type { LogPage } from '../../../events/queries.js';

const KEPT_PAGES = 16;
const KEPT_MS = 10_000;

const pages = new Map<string, LogPage>();
const encoded = new WeakMap<object, Buffer>();

/** A page with chunks stays a true answer however the log grows. An empty one does not, and is never kept. */
export async function sharedPage(key: string, read: () => Promise<LogPage>): Promise<LogPage> {
  const page = pages.get(key) ?? (await read());
  if (page.chunks.length === 0 || pages.has(key)) return page;
  const [oldest] = pages.keys();
  if (oldest !== undefined && pages.size >= KEPT_PAGES) pages.delete(oldest);
  pages.set(key, page);
  encoded.set(page, encodeAnswer({ result: page }));
  setTimeout(() => pages.delete(key), KEPT_MS).unref();
  return page;
}

export function encodeAnswer(answer: Answer): Buffer {
  const result = 'result' in answer ? answer.result : null;
  return (result instanceof Object ? encoded.get(result) : undefined) ?? Buffer.from(JSON.stringify(answer));
}
