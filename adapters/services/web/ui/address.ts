// The page's address is the only state that the pages share, so every view can be linked to.
import { BehaviorSubject } from 'rxjs';
import { API } from '../../../client/web-api.js';
import { enterNewPage, notePosition, returnToPosition } from './scrolling.js';

/** The path under which a proxy shows the site. No other file needs to know of it. */
const root = document.getElementById('app')?.dataset.root ?? '';

export const siteUrl = (path: string): string => root + path;
export const apiUrl = (path: string): string => root + API + path;

function shown(): URL {
  const url = new URL(location.href);
  if (`${url.pathname}/`.startsWith(`${root}/`)) url.pathname = url.pathname.slice(root.length);
  return url;
}

export const address = new BehaviorSubject(shown());

addEventListener('popstate', () => {
  address.next(shown());
  returnToPosition();
});

/** Where a link to `path` leads: in a replay, to the same moment. */
export function hrefOf(path: string): string {
  const url = new URL(path, address.value);
  const at = address.value.searchParams.get('at');
  if (at !== null && !url.searchParams.has('at')) url.searchParams.set('at', at);
  return siteUrl(url.pathname + url.search + url.hash);
}

export function go(path: string, { replace = false } = {}): void {
  const before = address.value;
  if (replace) history.replaceState(history.state, '', hrefOf(path));
  else {
    notePosition();
    history.pushState(null, '', hrefOf(path));
  }
  const after = shown();
  const isPaging = after.searchParams.get('before') !== before.searchParams.get('before');
  if (after.pathname !== before.pathname || isPaging) enterNewPage();
  address.next(after);
}

type Query = Readonly<Record<string, string | number | null | readonly string[]>>;

export const withQuery = (path: string, query: Query): string => {
  const given = Object.entries(query).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => [name, `${value}`]),
  );
  return given.length === 0 ? path : `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(given)}`;
};

/** This page, with some parameters changed. Null removes one. */
export function withParams(query: Query): string {
  const { pathname, searchParams } = address.value;
  const kept = [...searchParams.keys()].map((name) => [name, searchParams.getAll(name)] as const);
  return withQuery(pathname, { ...Object.fromEntries(kept), ...query });
}

export const here = (): string => address.value.pathname + address.value.search + address.value.hash;
