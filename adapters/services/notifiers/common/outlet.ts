import type { NotifierPorts } from '../../../../actors/notifier.js';
import type { Log } from '../../../platform/daemon/log-file.js';
import type { MasterApi } from '../../master-api/master-api.js';

/** What a type of notifier is given as it starts. */
export interface NotifierContext {
  readonly master: MasterApi;
  /** Its lines begin with the notifier's name. */
  readonly log: Log;
  readonly webUrl: () => string | null;
  /** Says that the other end is reachable again, so that waiting notices go at once. */
  readonly onUp: () => void;
}

/** One configured notifier: which facts call for a notice, and how that is sent. Order and retries are not its concern. */
export interface Outlet {
  readonly noticesFor: NotifierPorts['noticesFor'];
  readonly close?: () => void;
  /** Says a test line, and gives the channels in which it spoke. */
  readonly poke?: () => Promise<string[]>;
}

export type OpenOutlet<Target> = (target: Target, context: NotifierContext) => Outlet;
