import type { Config } from '../../../events/config/config.js';

/**
 * Something that runs beside the master's loop. It is made from a `MasterApi` and does nothing until it gets a
 * configuration. A start and a reload are the same to it: `prepare`, and then `apply`.
 */
export interface Service {
  /**
   * Takes what the machine may refuse, such as a port. If any service throws, the configuration is not loaded, and all
   * are prepared for the one before it again.
   */
  prepare?(config: Config): Promise<void> | void;
  /** The journal has this configuration now. Unlike the one there, it has its passwords. */
  apply?(config: Config): Promise<void> | void;
  /** Ends in bounded time. It may come in the middle of a reload. */
  stop(): Promise<void> | void;
}
