import type { VNode } from 'preact';
import { pages } from '../../../../events/pages.js';
import { AccountPage } from './pages/account.js';
import { BuildPage } from './pages/build.js';
import { BuilderPage } from './pages/builder.js';
import { BuildersPage } from './pages/builders.js';
import { BuildsPage } from './pages/builds.js';
import { ChangePage, ChangesPage } from './pages/changes.js';
import { HomePage } from './pages/home.js';
import { LoginPage } from './pages/login.js';
import { QueuePage } from './pages/queue.js';
import { SlavePage, SlavesPage } from './pages/slaves.js';
import { TestPage, TestsPage } from './pages/tests.js';
import { TriesPage, TryPage } from './pages/tries.js';
import { WaterfallPage } from './pages/waterfall.js';
import { Empty, Heading } from './parts/layout.js';
import { Link } from './parts/link.js';

export const TABS = [
  { name: 'Status', path: pages.home, Page: HomePage },
  { name: 'Builds', path: pages.builds, Page: BuildsPage },
  { name: 'Changes', path: pages.changes, Page: ChangesPage },
  { name: 'Builders', path: pages.builders, Page: BuildersPage },
  { name: 'Waterfall', path: pages.waterfall, Page: WaterfallPage },
  { name: 'Queue', path: pages.queue, Page: QueuePage },
  { name: 'Slaves', path: pages.slaves, Page: SlavesPage },
  { name: 'Try jobs', path: pages.tries, Page: TriesPage },
];

function decoded(part: string | undefined): string | undefined {
  try {
    return part && decodeURIComponent(part);
  } catch {
    return undefined;
  }
}

export function pageAt(pathname: string): VNode {
  const path = pathname.replace(/(.)\/$/, '$1');
  const tab = TABS.find((tab) => tab.path === path);
  if (tab) return <tab.Page />;
  if (path === pages.login) return <LoginPage />;
  if (path === pages.account) return <AccountPage />;

  const [, list, item] = /^(\/\w+)\/(\d+)$/.exec(path) ?? [];
  if (list === pages.changes) return <ChangePage number={Number(item)} />;
  if (list === pages.tries) return <TryPage number={Number(item)} />;

  const slave = decoded(/^\/slaves\/([^/]+)$/.exec(path)?.[1]);
  if (slave) return <SlavePage slave={slave} />;

  const [, name, rest = '', number] = /^\/builders\/([^/]+)(\/builds\/(\d+)|\/tests|\/tests\/runs)?$/.exec(path) ?? [];
  const builder = decoded(name);
  if (builder && number) return <BuildPage builder={builder} number={Number(number)} />;
  if (builder) {
    const Page = rest === '' ? BuilderPage : rest === '/tests' ? TestsPage : TestPage;
    return <Page builder={builder} />;
  }

  return (
    <>
      <Heading title="Not found" />
      <Empty title="There is no page at this address">
        Start from the <Link to={pages.home}>status</Link>.
      </Empty>
    </>
  );
}
