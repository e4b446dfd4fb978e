// Pages stay current by asking again for whatever a fact concerns.
import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import { filter, merge, startWith, Subject, throttle } from 'rxjs';
import { decodeJson } from '../../../../events/decode.js';
import { PublicFact } from '../../../../events/facts.js';
import { apiUrl, withQuery } from './address.js';
import { MomentContext, useVisible } from './hooks.js';
import { get, mayPass, pause, type Refusal } from './requests.js';

const REST_MS = 300;
const RETRY_MS = 2000;

/** Null says that anything may have changed. */
const news = new Subject<PublicFact | null>();

/** A refusal may mean that the login has ended, which the site's description then says. */
const refusals = new Subject<void>();
export const SITE = '/site';

export const refreshAll = (): void => news.next(null);

type Connection = 'connecting' | 'live' | 'lost';

export function useEvents(): Connection {
  const [connection, setConnection] = useState<Connection>('connecting');
  const [attempt, setAttempt] = useState(0);
  const visible = useVisible();
  useEffect(() => {
    if (!visible) return;
    const source = new EventSource(apiUrl('/events'));
    let retry: number | undefined;
    source.onopen = () => {
      setConnection('live');
      refreshAll();
    };
    source.onmessage = ({ data }) => news.next(E.getOrElseW(() => null)(decodeJson(PublicFact, String(data))));
    source.onerror = () => {
      // The browser's own retries end for good at the first status of 400 or more.
      source.close();
      setConnection('lost');
      refreshAll();
      retry = setTimeout(() => setAttempt(attempt + 1), RETRY_MS);
    };
    return () => {
      source.close();
      clearTimeout(retry);
    };
  }, [visible, attempt]);
  return connection;
}

export type Concern = (fact: PublicFact) => boolean;

/** Facts whose type starts with one of these. */
export const about =
  (...prefixes: string[]): Concern =>
  ({ type }) =>
    prefixes.some((prefix) => type.startsWith(prefix));

/** Neither is there until the first answer. */
export interface Resource<A> {
  readonly value?: A;
  readonly refusal?: Refusal;
}

export function useResource<A>(path: string, codec: t.Decoder<unknown, A>, concerns = about()): Resource<A> {
  const [loaded, setLoaded] = useState<Resource<A> & { path?: string }>({});
  const latest = useRef({ codec, concerns });
  latest.current = { codec, concerns };
  const url = withQuery(path, { at: useContext(MomentContext)?.seq ?? null });

  useEffect(() => {
    const leaving = new AbortController();
    const retries = new Subject<void>();
    const load = async (): Promise<void> => {
      const answer = await get(url, latest.current.codec, leaving.signal);
      if (leaving.signal.aborted) return;
      if (E.isRight(answer)) setLoaded({ path, value: answer.right });
      else if (!mayPass(answer.left)) {
        setLoaded({ path, refusal: answer.left });
        if (answer.left.status === 401 && path !== SITE) refusals.next();
      } else {
        setLoaded((shown) => (shown.path === path && 'value' in shown ? shown : { path, refusal: answer.left }));
        setTimeout(() => retries.next(), RETRY_MS);
      }
      await pause(REST_MS);
    };
    const relevant = news.pipe(filter((fact) => !fact || latest.current.concerns(fact)));
    const subscription = merge(relevant, retries, refusals.pipe(filter(() => path === SITE)))
      .pipe(startWith(null), throttle(load, { leading: true, trailing: true }))
      .subscribe();
    return () => {
      subscription.unsubscribe();
      leaving.abort();
    };
  }, [url]);

  return loaded.path === path ? loaded : {};
}
