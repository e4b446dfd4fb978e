import * as t from 'io-ts';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { pages } from '../../../../events/pages.js';
import { Site } from '../../../client/web-api.js';
import { go } from './address.js';
import { SiteContext, useAddress, useSite } from './hooks.js';
import { about, refreshAll, SITE, useEvents, useResource } from './live.js';
import { DebugClient } from './pages/debugclient.js';
import { StatusGui } from './pages/statusgui.js';
import { loginAndBack } from './parts/forms.js';
import { Loaded } from './parts/layout.js';
import { Link } from './parts/link.js';
import { post } from './requests.js';
import { pageAt, TABS } from './routes.js';
import { SearchBox } from './search-box.js';
import { TimeTravel } from './time-travel.js';

const Bar = ({ children }: { children?: ComponentChildren }): VNode => (
  <header class="bar">
    <div class="row">
      <strong class="brand">{useSite().title}</strong>
      {children}
    </div>
  </header>
);

function Tabs(): VNode {
  const { pathname } = useAddress();
  const current = `/${pathname.split('/')[1]}`;
  return (
    <nav class="row tabs" aria-label="Site">
      {TABS.map(({ name, path }) => (
        <Link to={path} current={path === current}>
          {name}
        </Link>
      ))}
    </nav>
  );
}

function Account(): VNode | null {
  const { user } = useSite();
  if (useAddress().pathname === pages.login) return null;
  return (
    <div class="row account">
      {user !== null && <Link to={pages.account}>{user}</Link>}
      {user === null ? (
        <Link class="button" to={loginAndBack()}>
          Log in
        </Link>
      ) : (
        <button onClick={() => void post('/logout', t.unknown).then(refreshAll)}>Log out</button>
      )}
    </div>
  );
}

const Liveness = (): VNode => (
  <div role="status">
    {useEvents() === 'lost' && (
      <p class="notice warnings lost">The connection is lost, so this page may be out of date. Trying again…</p>
    )}
  </div>
);

function CurrentPage(): VNode {
  const { pathname } = useAddress();
  const main = useRef<HTMLElement>(null);
  const first = useRef(pathname);
  useEffect(() => {
    // The link that had the focus has gone with its page.
    if (pathname !== first.current && document.activeElement === document.body) {
      main.current?.focus({ preventScroll: true });
    }
  }, [pathname]);
  return (
    <main key={pathname} ref={main} tabIndex={-1}>
      {pageAt(pathname)}
    </main>
  );
}

function Farm(): VNode {
  const { requireLogin, user } = useSite();
  const mayRead = !requireLogin || user !== null;
  const mayStay = useAddress().pathname === pages.login || mayRead;
  useEffect(() => {
    if (!mayStay) go(loginAndBack(), { replace: true });
  }, [mayStay]);
  return (
    <>
      <Bar>
        {mayRead && <Tabs />}
        {mayRead && <SearchBox />}
        <Account />
      </Bar>
      {mayRead && <Liveness />}
      {mayStay && <CurrentPage />}
    </>
  );
}

function Mode({ mode, timeline }: Site): VNode {
  if (mode === 'farm') return <Farm />;
  if (mode === 'replay') {
    return (
      <>
        <Bar>
          <Tabs />
          <SearchBox />
        </Bar>
        {timeline ? <TimeTravel timeline={timeline} children={<CurrentPage />} /> : <CurrentPage />}
      </>
    );
  }
  return (
    <>
      <Bar />
      {mode === 'statusgui' && <Liveness />}
      <main>{mode === 'statusgui' ? <StatusGui /> : <DebugClient />}</main>
    </>
  );
}

export const App = (): VNode => (
  <Loaded from={useResource(SITE, Site, about('config.', 'user.', 'login.closed'))}>
    {(site) => (
      <SiteContext.Provider value={site}>
        <Mode {...site} />
      </SiteContext.Provider>
    )}
  </Loaded>
);
