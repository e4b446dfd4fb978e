// A Podman or a Docker of a spec's own, with images made of busybox. Nothing is pulled, and no network is set up.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../../adapters/platform/os/unstartable.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { Sandbox } from './sandbox.js';

export const PROGRAMS = { podman: ['podman', 'runc', 'busybox'], docker: ['docker', 'dockerd', 'busybox'] };

/** The second runs as a user of its own. */
export const [IMAGE, USER_IMAGE] = ['localhost/busybox:spec', 'localhost/busybox:user'];

function setUpPodman(box: Sandbox) {
  const settings = [
    ...['[containers]', 'default_ulimits = ["nofile=1024:1024", "nproc=4096:4096"]'],
    ...['[engine]', 'runtime = "runc"', `tmp_dir = "${box.path('tmp')}"`, 'events_logger = "none"'],
  ];
  const storage = [
    '[storage]',
    'driver = "vfs"',
    `graphroot = "${box.path('root')}"`,
    `runroot = "${box.path('run')}"`,
  ];
  writeFileSync((process.env.CONTAINERS_CONF = box.path('containers.conf')), settings.join('\n'));
  writeFileSync((process.env.CONTAINERS_STORAGE_CONF = box.path('storage.conf')), storage.join('\n'));
  return async () => {};
}

async function setUpDocker(box: Sandbox) {
  process.env.DOCKER_HOST = `unix://${box.path('docker.sock')}`;
  writeFileSync(box.path('daemon.json'), JSON.stringify({ 'deprecated-key-path': box.path('key.json') }));
  const daemon = box.launch([
    ...['dockerd', `--host=${process.env.DOCKER_HOST}`, `--config-file=${box.path('daemon.json')}`],
    ...[`--data-root=${box.path('root')}`, `--exec-root=${box.path('run')}`, `--pidfile=${box.path('docker.pid')}`],
    ...['--storage-driver=vfs', '--bridge=none', '--iptables=false', '--ip-forward=false', '--ip-masq=false'],
  ]);
  await daemon.prints(/API listen on/);
  return () => (daemon.child.kill(), daemon.ended);
}

export function writeBusybox(root: string) {
  for (const directory of ['bin', 'tmp', 'etc']) mkdirSync(join(root, directory), { recursive: true });
  chmodSync(join(root, 'tmp'), 0o1777);
  copyFileSync(findProgram('busybox', '/', process.env.PATH)!, join(root, 'bin', 'busybox'));
  for (const name of execFileSync('busybox', ['--list'], { encoding: 'utf8' }).split('\n')) {
    if (name && name !== 'busybox') symlinkSync('busybox', join(root, 'bin', name));
  }
}

/** Points this process, and all that it starts, at the engine. */
export async function startEngine(name: keyof typeof PROGRAMS) {
  let destroy = async () => {};
  const box = new Sandbox({ teardown: (chore) => (destroy = chore) });
  Object.assign(process.env, { BUILDLOOM_ENGINE: name, PATH: `${process.env.PATH}:/usr/sbin` });
  const stop = await (name === 'podman' ? setUpPodman : setUpDocker)(box);
  const run = (...args: string[]) => execFileSync(name, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
  const containers = (...filters: string[]) =>
    run('ps', '--all', '--quiet', ...filters)
      .split('\n')
      .filter(Boolean);
  const importImage = (image: string, root: string, ...changes: string[]) => {
    execFileSync('tar', ['-C', root, '-cf', box.path('image.tar'), '.']);
    run('import', ...changes.flatMap((change) => ['--change', change]), box.path('image.tar'), image);
  };
  writeBusybox(box.path('busybox'));
  importImage(IMAGE, box.path('busybox'), 'ENV PATH=/bin:/of-the-image');
  importImage(USER_IMAGE, box.path('busybox'), 'ENV PATH=/bin', 'USER 1234:1234');
  return {
    ...{ run, containers, importImage },
    async stop() {
      await eventually(() => containers().length === 0 || !run('rm', '--force', ...containers()), 10_000);
      await stop();
      await destroy();
    },
  };
}
