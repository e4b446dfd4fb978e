import type { NotifierTarget } from '../../../events/config/notifiers.js';
import type { NotifierContext, OpenOutlet, Outlet } from './common/outlet.js';

type Type = NotifierTarget['type'];

/** Every type of notifier. A master loads only the libraries that its configuration needs. */
const NOTIFIER_TYPES: { readonly [T in Type]: () => Promise<OpenOutlet<NotifierTarget<T>>> } = {
  irc: async () => (await import('./irc/irc.js')).openIrc,
  mail: async () => (await import('./mail/mail.js')).openMail,
  webhook: async () => (await import('./webhook.js')).openWebhook,
  githubStatus: async () => (await import('./commit-statuses/statuses.js')).openCommitStatuses,
  gitlabStatus: async () => (await import('./commit-statuses/statuses.js')).openCommitStatuses,
  giteaStatus: async () => (await import('./commit-statuses/statuses.js')).openCommitStatuses,
};

export async function openOutlet<T extends Type>(
  target: NotifierTarget<T> & { readonly type: T },
  context: NotifierContext,
): Promise<Outlet> {
  const load: () => Promise<OpenOutlet<NotifierTarget<T>>> = NOTIFIER_TYPES[target.type];
  return (await load())(target, context);
}
