import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Attribute, User } from '../../events/users.js';

export type UserFact = Of<Fact, `user.${string}`>;
export type Account = User & { readonly hash: string | null };

const keysOf = ({ identifier, attributes, webName }: User): string[] => [
  `identifier ${identifier}`,
  ...attributes.map(({ type, value }) => `${type} ${value}`),
  ...(webName === null ? [] : [`web ${webName}`]),
];

/** The people whom the farm knows, indexed by each thing that is theirs alone. */
export class Users {
  private readonly accounts = new Map<number, Account>();
  private readonly index = new Map<string, Account>();

  all(): Account[] {
    return [...this.accounts.values()];
  }

  webNameOf(user: number): string | null {
    return this.accounts.get(user)?.webName ?? null;
  }

  having({ type, value }: { type: Attribute['type'] | 'identifier' | 'web'; value: string }): Account | undefined {
    return this.index.get(`${type} ${value}`);
  }

  /** By identifier, or else by a name that only one user goes by. */
  resolve(id: string): Account | undefined {
    const byIdentifier = this.having({ type: 'identifier', value: id });
    if (byIdentifier) return byIdentifier;
    const [only, another] = this.all().filter(({ attributes }) => attributes.some(({ value }) => value === id));
    return another ? undefined : only;
  }

  put(account: Account): void {
    this.unindex(account.user);
    this.accounts.set(account.user, account);
    for (const key of keysOf(account)) this.index.set(key, account);
  }

  apply(fact: UserFact): void {
    const before = this.accounts.get(fact.user);
    if (fact.type === 'user.removed') {
      this.unindex(fact.user);
      this.accounts.delete(fact.user);
    } else if (fact.type !== 'user.enrolled') {
      const { user, identifier, attributes, webName } = fact;
      this.put({ user, identifier, attributes, webName, hash: before?.hash ?? null });
    } else if (before) this.put({ ...before, hash: fact.hash });
  }

  private unindex(user: number): void {
    const account = this.accounts.get(user);
    for (const key of account ? keysOf(account) : []) this.index.delete(key);
  }
}
