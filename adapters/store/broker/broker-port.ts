import type { Login } from '../../../events/subjects.js';
import type { Link } from '../nats/link.js';

/** The NATS that a farm runs on: the master's private broker, or a cluster that others run. */
export interface BrokerPort {
  /** Logs in as a master. */
  connect(account: 'store' | 'farm'): Promise<Link>;
  /** Lets these logins in, and cuts off any others. */
  admit(logins: readonly Login[]): Promise<void>;
  /** Why nothing can be stored just now, if that is known. */
  trouble(): string | null;
  stop(): Promise<void>;
}
