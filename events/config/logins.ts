import * as E from 'fp-ts/lib/Either.js';
import { explain } from '../decode.js';
import { GUEST, type Login } from '../subjects.js';
import { Config } from './config.js';
import { decodeForJournal } from './schema.js';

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

/** The configuration as the journal records it. Each key's codec says whether it is a credential. */
export function withoutPasswords(config: Config): Config {
  const recorded = decodeForJournal(Config, config);
  if (E.isLeft(recorded)) throw new Error(`the configuration cannot be recorded: ${explain(recorded.left).join('; ')}`);
  return recorded.right;
}
