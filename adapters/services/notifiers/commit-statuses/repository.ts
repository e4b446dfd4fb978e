import { type ForgeTarget, isRepositoryPath } from '../../../../events/config/notifiers.js';

/** The names under which the public services take ssh on port 443. */
const SSH_ALIASES = new Map([
  ['ssh.github.com', 'github.com'],
  ['altssh.gitlab.com', 'gitlab.com'],
]);

/** A repository's path on this forge, such as `team/app`. Null if it lives elsewhere. */
export function repositoryOn(target: ForgeTarget, address: string): string | null {
  if (address === '') return target.repository;
  const path = pathBelow(siteOf(target), address)?.replace(/^\/|(\.git)?\/?$/g, '');
  return path && isRepositoryPath(path, { nested: target.type === 'gitlabStatus' }) ? path : null;
}

/** Where the forge's repositories are. GitHub's own services have their API on a host of its own. */
function siteOf({ type, apiUrl }: ForgeTarget): URL {
  const site = new URL(apiUrl);
  if (type === 'githubStatus' && site.pathname === '/') site.hostname = site.hostname.replace(/^api\./, '');
  site.pathname = site.pathname.replace(/\/api\/v\d$/, '/');
  return site;
}

function pathBelow(site: URL, address: string): string | null {
  const text = address.includes('://') ? address : address.replace(/^((?:\[[^\]/]*\]|[^/:[])+):\/?/, 'ssh://$1/');
  if (!URL.canParse(text)) return null;
  const { protocol, host, hostname, pathname, search, hash } = new URL(text);
  if (search || hash) return null;
  if (/^https?:$/.test(protocol)) {
    return host === site.host && pathname.startsWith(site.pathname) ? pathname.slice(site.pathname.length) : null;
  }
  // These have a port of their own, and know nothing of the path under which the web pages are.
  const name = hostname.toLowerCase();
  return /^(ssh|git|git\+ssh):$/.test(protocol) && (SSH_ALIASES.get(name) ?? name) === site.hostname ? pathname : null;
}
