import { join } from 'node:path';
import { codeOf } from '../../../platform/system/user-error.js';
import { type Origin, PLATFORM, requireChecksum, runTool } from './origin.js';

const VERSION = '2.14.5';
const RELEASES = 'https://github.com/nats-io/nats-server/releases/download';

export interface Archive {
  /** As the makers name it. */
  readonly platform: string;
  readonly sha256: string;
}

/** The checksums are those in the Dockerfiles of nats-io/nats-docker. */
const ARCHIVES: Readonly<Record<string, Archive>> = {
  'linux-x64': { platform: 'linux-amd64', sha256: '5e3b603d47c447bda1f77f9ac16dbf91c90aac4ff3681f8fbbc7201e4ed99355' },
  'linux-arm64': {
    platform: 'linux-arm64',
    sha256: '673a98d3faa79dde3f9ebf16d6dfac36a5f694e7ad2015e4954dd7939c85cd4c',
  },
  'linux-arm': { platform: 'linux-arm6', sha256: 'e0c6a5ce708c7a57cae5008805397046f6502c627cdc00bfff33af0929d07d50' },
  'linux-s390x': {
    platform: 'linux-s390x',
    sha256: '829193e8c592e0df5f15402c27417df18d26503d22b77dfc9491982fe0b51a67',
  },
  'linux-ppc64': {
    platform: 'linux-ppc64le',
    sha256: '5d8f1a264a3bc4b30899814ae8e898b1268e817074635adddd24b32f388e4cc4',
  },
  'linux-loong64': {
    platform: 'linux-loong64',
    sha256: 'e0c584e45453c5a5ed387f14a96eaa8cb84cb110f0ff9031699087b23e3b2c2d',
  },
};

/** Null where no checksum is pinned. */
export function makersRelease(archive = ARCHIVES[PLATFORM], releases = RELEASES): Origin | null {
  if (!archive) return null;
  const name = `nats-server-v${VERSION}-${archive.platform}`;
  return {
    name: "its makers' release",
    prefix: 'nats-server-makers',
    version: VERSION,
    async fetch(directory) {
      const file = join(directory, `${name}.tar.gz`);
      await download(directory, `${releases}/v${VERSION}/${name}.tar.gz`, file);
      await requireChecksum(file, 'sha256', Buffer.from(archive.sha256, 'hex'));
      await runTool(directory, 'tar', ['xzf', file, `${name}/nats-server`]);
      return join(directory, name, 'nats-server');
    },
  };
}

/** Unlike Node's `fetch`, these tools use the machine's proxy and certificate authorities. */
async function download(directory: string, url: string, file: string): Promise<void> {
  try {
    await runTool(directory, 'curl', ['-fsSL', '--connect-timeout', '15', '-o', file, url]);
  } catch (error) {
    if (!(error instanceof Error && codeOf(error.cause) === 'ENOENT')) throw error;
    await runTool(directory, 'wget', ['-q', '-T', '15', '-O', file, url]);
  }
}
