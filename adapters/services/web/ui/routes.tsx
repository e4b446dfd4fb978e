import type { VNode } from 'preact';
import { pages } from '../../../../events/pages.js';
import { BuildPage } from './pages/build.js';
import { BuilderPage } from './pages/builder.js';
import { BuildersPage } from './pages/builders.js';
import { ChangePage, ChangesPage } from './pages/changes.js';
import { LoginPage } from './pages/login.js';
import { QueuePage } from './pages/queue.js';
import { SlavesPage } from './pages/slaves.js';
import { TriesPage, TryPage } from './pages/tries.js';
import { WaterfallPage } from './pages/waterfall.js';
import { Empty, Heading } from './parts/layout.js';
import { Link } from './parts/link.js';

export const TABS = [
  { name: 'Builders', path: pages.builders, Page: BuildersPage },
  { name: 'Waterfall', path: pages.waterfall, Page: WaterfallPage },
  { name: 'Changes', path: pages.changes, Page: ChangesPage },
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

  const [, list, item] = /^(\/\w+)\/(\d+)$/.exec(path) ?? [];
  if (list === pages.changes) return <ChangePage number={Number(item)} />;
  if (list === pages.tries) return <TryPage number={Number(item)} />;

  const [, name, number] = /^\/builders\/([^/]+)(?:\/builds\/(\d+))?$/.exec(path) ?? [];
  const builder = decoded(name);
  if (builder) {
    return number ? <BuildPage builder={builder} number={Number(number)} /> : <BuilderPage builder={builder} />;
  }

  return (
    <>
      <Heading title="Not found" />
      <Empty title="There is no page at this address">
        Start from the <Link to={pages.builders}>builders</Link>.
      </Empty>
    </>
  );
}
