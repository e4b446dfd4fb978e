// The page's address is the only state that the pages share, so every view can be linked to.
import { BehaviorSubject } from 'rxjs';

export const address = new BehaviorSubject(new URL(location.href));

addEventListener('popstate', () => address.next(new URL(location.href)));

/** Where a link to `path` leads: in a replay, to the same moment. */
export function hrefOf(path: string): string {
  const url = new URL(path, location.href);
  const at = address.value.searchParams.get('at');
  if (at !== null && !url.searchParams.has('at')) url.searchParams.set('at', at);
  return url.pathname + url.search + url.hash;
}

export function go(path: string, { replace = false } = {}): void {
  const url = new URL(hrefOf(path), location.href);
  if (url.pathname !== location.pathname) scrollTo(0, 0);
  history[replace ? 'replaceState' : 'pushState'](null, '', url);
  address.next(url);
}

export const withQuery = (path: string, query: Readonly<Record<string, string | number | null>>): string => {
  const given = Object.entries(query).flatMap(([name, value]) => (value === null ? [] : [[name, `${value}`]]));
  return given.length === 0 ? path : `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(given)}`;
};

export const here = (): string => location.pathname + location.search + location.hash;
