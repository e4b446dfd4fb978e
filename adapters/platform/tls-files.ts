import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import type { Tls } from '../../events/config/tls.js';
import { readIfPresent } from './system/files.js';
import { codeOf, messageOf, UserError } from './system/user-error.js';
import { decodeText } from './text/decode.js';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----/;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----/;
const ENCRYPTED = /BEGIN ENCRYPTED PRIVATE KEY|^Proc-Type: 4,ENCRYPTED/m;

const UNREADABLE: Readonly<Record<string, string>> = {
  EISDIR: 'it is a directory; name the file in it',
  EACCES: 'permission denied; let the user who runs the master read it',
};

function readPem(field: keyof Tls, path: string): string {
  let bytes: Buffer | null;
  try {
    bytes = readIfPresent(path);
  } catch (error) {
    throw new UserError(`tls.${field}: cannot read ${path}: ${UNREADABLE[codeOf(error) ?? ''] ?? messageOf(error)}`);
  }
  if (!bytes) throw new UserError(`tls.${field}: there is no file ${path}`);
  return decodeText(bytes);
}

function certificateIn(pem: string, path: string): X509Certificate {
  try {
    return new X509Certificate(pem);
  } catch {
    throw new UserError(`tls.cert: ${path} holds no certificate in PEM; name a file with "BEGIN CERTIFICATE" in it`);
  }
}

function keyIn(pem: string, path: string): KeyObject {
  if (ENCRYPTED.test(pem)) {
    throw new UserError(`tls.key: ${path} has a passphrase; make a copy without one, with "openssl pkey"`);
  }
  try {
    return createPrivateKey(pem);
  } catch {
    throw new UserError(`tls.key: ${path} holds no private key in PEM; name a file with "PRIVATE KEY" in it`);
  }
}

/** The text of a certificate chain and of its key, which are known to work together. Paths start at `directory`. */
export function readTlsFiles(tls: Tls, directory: string): { cert: string; key: string } {
  const [certPath, keyPath] = [resolve(directory, tls.cert), resolve(directory, tls.key)];
  const [cert, key] = [readPem('cert', certPath), readPem('key', keyPath)];
  if (!CERTIFICATE.test(cert) && PRIVATE_KEY.test(cert) && CERTIFICATE.test(key)) {
    throw new UserError(`tls.cert: ${certPath} is the key, and ${keyPath} the certificate; swap cert and key`);
  }
  if (!certificateIn(cert, certPath).checkPrivateKey(keyIn(key, keyPath))) {
    throw new UserError(
      `tls.key: ${keyPath} is not the key of the first certificate in ${certPath}; name a pair that was made together`,
    );
  }
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new UserError(`tls.cert: ${certPath} cannot be used (${messageOf(error)}); have it issued again`);
  }
  return { cert, key };
}
