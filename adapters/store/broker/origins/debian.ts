// Stable Debian's server is too old or gets no fixes. Testing's needs only a libc that Debian 12 has.
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readIfPresent } from '../../../platform/system/files.js';
import { type Origin, runTool } from './origin.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** The system's hooks would refresh or clean the system's own caches. Its proxies and credentials still apply. */
const APT_CONF = `
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Update::Post-Invoke-Stats;
#clear APT::Default-Release;
APT::Update::Error-Mode "any";
APT::Get::AllowUnauthenticated "false";
Acquire::AllowInsecureRepositories "false";
Acquire::Retries "1";
Acquire::http::Timeout "15";
Acquire::https::Timeout "15";
`;

/** Null on any other system. */
export function debianTesting(osRelease = readIfPresent('/etc/os-release')?.toString() ?? ''): Origin | null {
  if (!/^ID="?debian"?$/m.test(osRelease)) return null;
  const codename = /^VERSION_CODENAME="?(\w+)/m.exec(osRelease)?.[1] ?? 'stable';
  return {
    name: 'Debian testing',
    prefix: 'nats-server-debian',
    fetch: (directory) => fetchPackage(directory, codename),
  };
}

async function fetchPackage(directory: string, codename: string): Promise<string> {
  const apt = await privateApt(directory);
  const format = '$(REPO_URI) $(RELEASE) $(COMPONENT)';
  const targets = await runTool(directory, 'apt-get', ['indextargets', '--no-release-info', '--format', format]);
  let failure: unknown = new Error("apt's sources name no Debian mirror");
  for (const mirror of mirrorsIn(targets, codename)) {
    try {
      const options = `signed-by=${KEYRING} target=Packages`;
      await writeFile(join(directory, 'sources.list'), `deb [${options}] ${mirror} testing main\n`);
      await apt('update');
      await apt('download', 'nats-server');
      const [file = ''] = (await readdir(directory)).filter((name) => name.endsWith('.deb'));
      await runTool(directory, 'dpkg-deb', ['-x', file, 'unpacked']);
      return join(directory, 'unpacked/usr/sbin/nats-server');
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** Others' repositories may use Debian's names too, and then fail the check of the signature. */
export function mirrorsIn(targets: string, codename: string): string[] {
  const suites = [`${codename}-updates`, codename, 'stable', 'oldstable', 'testing', 'unstable', 'sid'];
  const sources = targets.split('\n').map((line) => line.split(' '));
  const mirrorsOf = (wanted: string): string[] =>
    sources.flatMap(([uri, suite, component]) => (uri && suite === wanted && component === 'main' ? uri : []));
  return [...new Set(suites.flatMap(mirrorsOf))];
}

/** An `apt-get` whose sources, lists and cache are all in one directory, so that it needs no root. */
async function privateApt(directory: string): Promise<(...args: string[]) => Promise<string>> {
  for (const name of ['lists/partial', 'cache', 'empty']) await mkdir(join(directory, name), { recursive: true });
  await writeFile(join(directory, 'apt.conf'), APT_CONF);
  await writeFile(join(directory, 'nothing'), '');
  const places = Object.entries({
    'Etc::SourceList': 'sources.list',
    'Etc::SourceParts': 'empty',
    'Etc::Preferences': 'nothing',
    'Etc::PreferencesParts': 'empty',
    'State::Lists': 'lists',
    'State::Status': 'nothing',
    Cache: 'cache',
    'Cache::PkgCache': 'cache/packages.bin',
    'Cache::SrcPkgCache': 'cache/sources.bin',
  }).flatMap(([key, name]) => ['-o', `Dir::${key}=${join(directory, name)}`]);
  return (...args) => runTool(directory, 'apt-get', ['-qq', '-c', 'apt.conf', ...places, ...args]);
}
