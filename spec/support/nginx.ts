// A real nginx on a free loopback port. Declare the test with `needs('nginx')`.
import { writeFileSync } from 'node:fs';
import { eventually } from './gitea.js';
import { findProgram } from './needs.js';
import { freeLoopbackAddress } from './ports.js';
import type { Sandbox } from './sandbox.js';

/** Gives its origin. It runs as one process, so that the sandbox ends all of it. */
export async function startNginx(sandbox: Sandbox, locations: string) {
  const { port } = await freeLoopbackAddress();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path nginx-${kind};`,
  );
  const settings = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; ${locations} } }`;
  writeFileSync(sandbox.path('nginx.conf'), settings);
  const nginx = sandbox.launch([findProgram('nginx'), '-p', sandbox.root, '-c', 'nginx.conf', '-e', 'stderr']);
  const origin = `http://127.0.0.1:${port}`;
  await eventually('nginx to start', async () => {
    if (nginx.child.exitCode !== null) throw new Error(nginx.soFar().output);
    return fetch(origin).catch(() => null);
  });
  return origin;
}
