// The proxy that the master's environment names for a request. The variables mean what they do to curl and git.
import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { Outage } from '../../../../actors/notices/failures.js';

export interface Proxy {
  readonly url: URL;
  /** Where it comes from. Messages give this, since the address may hold a password. */
  readonly variable: string;
}

const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]$/, '$1');

function setting(env: NodeJS.ProcessEnv, name: string): { variable: string; value: string } {
  const variable = env[name] === undefined ? name.toUpperCase() : name;
  return { variable, value: env[variable]?.trim() ?? '' };
}

export function proxyFor(target: URL, env: NodeJS.ProcessEnv = process.env): Proxy | null {
  const { variable, value } = setting(env, target.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  const exceptions = setting(env, 'no_proxy').value.match(/[^\s,]+/g) ?? [];
  if (value === '' || exceptions.some((entry) => covers(entry.toLowerCase(), target))) return null;
  // The agents decode the login, and would throw on a password's lone `%`.
  const address = (value.includes('://') ? value : `http://${value}`).replace(/%(?![\da-f]{2})/gi, '%25');
  if (/^https?:/i.test(address) && URL.canParse(address)) return { url: new URL(address), variable };
  throw new Outage(`${variable} is not the address of an HTTP proxy, such as "http://proxy.example.org:3128"`);
}

/** An entry of `no_proxy` is `*`, a domain with its subdomains, an IP address or a range, and may end in a port. */
function covers(entry: string, target: URL): boolean {
  if (entry === '*') return true;
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && port !== (target.port || (target.protocol === 'https:' ? '443' : '80'))) return false;
  const host = withoutBrackets(target.hostname).replace(/\.$/, '');
  if (isIP(host)) return isInRange(host, withoutBrackets(name));
  return `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
}

function isInRange(address: string, range: string): boolean {
  const [family, width] = isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [, start = '', bits = width] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(start) !== isIP(address) || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}

/** The options of a request that goes through this proxy. `signal` also ends a connection that is still being made. */
export function optionsThrough(
  { url }: Proxy,
  target: URL,
  signal: AbortSignal,
): { agent: Agent; checkServerIdentity?: typeof checkServerIdentity } {
  if (target.protocol !== 'https:') return { agent: new HttpProxyAgent(url, { signal }) };
  return {
    agent: new HttpsProxyAgent(url, { signal }),
    // For an IP address the agent passes on no name, and the certificate would be checked against the proxy's.
    checkServerIdentity: (_: string, certificate: PeerCertificate) =>
      checkServerIdentity(withoutBrackets(target.hostname), certificate),
  };
}
