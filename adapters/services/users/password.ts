import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { TooManyLogins } from './login-gate.js';

/** One of the settings that OWASP gives as its minimum, chosen for its 32 MB. */
const COST = { N: 32768, r: 8, p: 3, maxmem: 64 * 1024 * 1024 };

const derive = (password: string, salt: Buffer): Promise<Buffer> =>
  new Promise((resolve, reject) =>
    scrypt(password.normalize(), salt, 32, COST, (error, key) => (error ? reject(error) : resolve(key))),
  );

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  return [
    'scrypt',
    COST.N,
    COST.r,
    COST.p,
    salt.toString('base64url'),
    (await derive(password, salt)).toString('base64url'),
  ].join('$');
}

/** Anyone who reaches the master can ask for a check, and its file work shares the threads that hash. */
const MAX_WAITING = 16;
let waiting = 0;
let turn: Promise<unknown> = Promise.resolve();

async function deriveInTurn(password: string, salt: Buffer): Promise<Buffer> {
  if (waiting >= MAX_WAITING) throw new TooManyLogins('too many logins at once');
  waiting++;
  const key = turn.then(() => derive(password, salt)).finally(() => waiting--);
  turn = key.catch(() => undefined);
  return key;
}

/** Without a hash it takes as long, so that the time does not tell who has a login. */
export async function passwordMatches(password: string, hash: string | null): Promise<boolean> {
  const [salt = '', key = ''] = hash?.split('$').slice(4) ?? [];
  const [derived, expected] = [
    await deriveInTurn(password, Buffer.from(salt, 'base64url')),
    Buffer.from(key, 'base64url'),
  ];
  return derived.length === expected.length && timingSafeEqual(derived, expected);
}
