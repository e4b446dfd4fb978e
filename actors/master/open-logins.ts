import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';

export type OpenLogin = Omit<Of<Fact, 'login.opened'>, 'type' | 'v'>;

/** Beyond this, a person's oldest session ends. */
const SESSIONS_OF_ONE_USER = 50;

export const isSamePerson = (
  a: Pick<OpenLogin, 'name' | 'provider'>,
  b: Pick<OpenLogin, 'name' | 'provider'>,
): boolean => a.name === b.name && a.provider === b.provider;

/** The browsers' sessions and the scripts' tokens, by the digests of their secrets. Some may have expired. */
export class OpenLogins {
  private readonly logins = new Map<string, OpenLogin>();

  /** Oldest first. */
  all(): OpenLogin[] {
    return [...this.logins.values()];
  }

  find(digest: string): OpenLogin | undefined {
    return this.logins.get(digest);
  }

  put(login: OpenLogin): void {
    this.logins.set(login.digest, login);
  }

  apply(fact: Of<Fact, `login.${string}`>): void {
    if (fact.type === 'login.closed') return this.close(({ seq }) => fact.logins.includes(seq));
    const { type, v, ...opened } = fact;
    const own = this.all().filter((login) => isSamePerson(login, opened));
    // What the provider says of a person's groups now holds for their tokens too.
    for (const login of own) this.put({ ...login, groups: opened.groups });
    this.put(opened);
    const surplus = own.filter(({ kind }) => kind === 'session').slice(0, 1 - SESSIONS_OF_ONE_USER);
    this.close(({ seq, expiresAt }) => expiresAt <= fact.at || surplus.some((session) => session.seq === seq));
  }

  /** A new password ends its user's sessions. Tokens end with the name, so that whoever gets it next has none. */
  noteUser(fact: Of<Fact, `user.${string}`>, formerName: string | null): void {
    const losesName = fact.type === 'user.removed' || (fact.type === 'user.updated' && fact.webName !== formerName);
    if (!losesName && fact.type !== 'user.enrolled') return;
    this.close(
      (login) => login.provider === null && login.name === formerName && (losesName || login.kind === 'session'),
    );
  }

  forgetRemoved(providers: readonly string[]): void {
    this.close(({ provider }) => provider !== null && !providers.includes(provider));
  }

  private close(isOver: (login: OpenLogin) => boolean): void {
    for (const login of this.logins.values()) if (isOver(login)) this.logins.delete(login.digest);
  }
}
