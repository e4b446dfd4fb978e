import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { needs } from './needs.js';

/** Declares a test that calls `makeCertificates`. */
export const withOpenssl = needs('openssl');

// A configuration of our own, so that the system's adds nothing.
const SETTINGS = `
[req]
distinguished_name = subject
[subject]
[authority]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
[server]
basicConstraints = CA:FALSE
extendedKeyUsage = serverAuth
subjectAltName = IP:127.0.0.1, DNS:localhost
`;

/** Makes a new CA, and from it a certificate for 127.0.0.1 and localhost. It gives the paths of their PEM files. */
export function makeCertificates(directory: string) {
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'openssl.cnf'), SETTINGS);
  const openssl = (line: string) => execFileSync('openssl', line.split(' '), { cwd: directory, stdio: 'pipe' });
  const request = 'req -config openssl.cnf -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';
  openssl(`${request} -x509 -days 2 -extensions authority -subj /CN=spec-ca -keyout ca-key.pem -out ca.pem`);
  openssl(`${request} -subj /CN=localhost -keyout key.pem -out request.pem`);
  openssl(
    'x509 -req -in request.pem -days 2 -CA ca.pem -CAkey ca-key.pem -set_serial 1 ' +
      '-extfile openssl.cnf -extensions server -out cert.pem',
  );
  return { ca: join(directory, 'ca.pem'), cert: join(directory, 'cert.pem'), key: join(directory, 'key.pem') };
}
