import { GUEST, type Login } from '../subjects.js';
import { withoutUrlPasswords } from '../urls.js';
import type { Config } from './config.js';

/** Everyone whom the configuration lets in, with the path of the entry that does. */
export function loginsOf(config: Config): (Login & { path: string })[] {
  const logins: (Login & { path: string })[] = [];
  config.slaves.forEach(({ name, password }, i) =>
    logins.push({ role: 'slave', name, password, path: `slaves[${i}]` }),
  );
  config.changeSources.forEach((source, i) => {
    if (source.type !== 'sendchange') return;
    logins.push({ role: 'change', name: source.user, password: source.password, path: `changeSources[${i}]` });
  });
  config.status.forEach((target, i) => {
    if (target.type !== 'listener') return;
    logins.push({ role: 'status', name: target.user, password: target.password, path: `status[${i}]` });
  });
  config.schedulers.forEach((scheduler, i) => {
    for (const [name, password] of Object.entries(scheduler.type === 'tryUserpass' ? scheduler.users : {})) {
      logins.push({ role: 'try', name, password, path: `schedulers[${i}].users` });
    }
  });
  if (config.debugPassword !== null) {
    logins.push({ role: 'debug', name: 'debug', password: config.debugPassword, path: 'debugPassword' });
  }
  if (config.userManager !== null) {
    const { user, password } = config.userManager;
    logins.push({ role: 'admin', name: user, password, path: 'userManager' }, { ...GUEST, path: 'userManager' });
  }
  return logins;
}

const HIDDEN = '(hidden)';
/** Any part of a webhook's address may be a credential. */
const HIDDEN_URL = 'https://hidden.invalid/';

/** The configuration as the journal records it. */
export const withoutPasswords = (config: Config): Config => ({
  ...config,
  nats: config.nats && hidePassword(config.nats),
  slaves: config.slaves.map(hidePassword),
  changeSources: config.changeSources.map((source) => {
    if ('repourl' in source) return { ...source, repourl: withoutUrlPasswords(source.repourl) };
    return 'secret' in source ? { ...source, secret: HIDDEN } : hidePassword(source);
  }),
  schedulers: config.schedulers.map((scheduler) =>
    scheduler.type === 'tryUserpass'
      ? { ...scheduler, users: Object.fromEntries(Object.keys(scheduler.users).map((name) => [name, HIDDEN])) }
      : scheduler,
  ),
  status: config.status.map((target) =>
    target.type === 'webhook'
      ? { ...target, url: HIDDEN_URL, secret: HIDDEN }
      : 'token' in target
        ? { ...target, token: HIDDEN }
        : hidePassword(target),
  ),
  debugPassword: config.debugPassword && HIDDEN,
  userManager: config.userManager && hidePassword(config.userManager),
});

const hidePassword = <Entry extends object>(entry: Entry): Entry =>
  'password' in entry && entry.password !== null ? { ...entry, password: HIDDEN } : entry;
