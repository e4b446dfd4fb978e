import { createContext } from 'preact';
import { useContext, useLayoutEffect, useState } from 'preact/hooks';
import { BehaviorSubject } from 'rxjs';
import type { Site } from '../../../client/web-api.js';
import { address } from './address.js';

export const SiteContext = createContext<Site | null>(null);

/** In a replay, the chosen fact and its time. */
export const MomentContext = createContext<{ seq: number; at: number } | null>(null);

export function useSite(): Site {
  const site = useContext(SiteContext);
  if (!site) throw new Error('a page is shown before its site is known');
  return site;
}

function useLatest<A>(subject: BehaviorSubject<A>): A {
  const [, setLatest] = useState(subject.value);
  useLayoutEffect(() => {
    const subscription = subject.subscribe(setLatest);
    return () => subscription.unsubscribe();
  }, [subject]);
  return subject.value;
}

export const useAddress = (): URL => useLatest(address);

const visible = new BehaviorSubject(!document.hidden);
document.addEventListener('visibilitychange', () => visible.next(!document.hidden));

/** A browser allows six connections to a host, so a hidden tab must hold none. */
export const useVisible = (): boolean => useLatest(visible);

const seconds = new BehaviorSubject(0);
setInterval(() => seconds.next(seconds.value + 1), 1000);

export function useNow(): number {
  useLatest(seconds);
  return useContext(MomentContext)?.at ?? Date.now();
}

export function useTitle(title: string): void {
  const site = useSite().title;
  useLayoutEffect(() => {
    document.title = `${title} · ${site}`;
  }, [title, site]);
}

const windowSize = new BehaviorSubject({ width: innerWidth, height: innerHeight });
addEventListener('resize', () => windowSize.next({ width: innerWidth, height: innerHeight }));

export const useWindowSize = (): { width: number; height: number } => useLatest(windowSize);
