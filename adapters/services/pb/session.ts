import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Socket } from 'node:net';
import { takeUntil, timer } from 'rxjs';
import { schedulerOfLogin } from '../../../actors/master/rules/tries.js';
import type { Login } from '../../../events/subjects.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { obeyNow } from '../master-api/commands.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { LoginGate } from '../users/login-gate.js';
import type { Bounds } from './banana.js';
import { changeCalls } from './change-calls.js';
import { Conversation, UnauthorizedLogin } from './conversation.js';
import { Served, textOf } from './jelly.js';
import { tryCalls } from './try-calls.js';

export interface GatewayContext {
  readonly master: MasterApi;
  readonly gate: LoginGate;
  readonly logins: () => readonly Login[];
}

const LOG_IN_WITHIN_MS = 30_000;
const STRANGER: Bounds = { bytes: 4096, depth: 8 };
/** A level of a dictionary is two of lists, and a property lies a few levels into its call. */
const depthFor = (nesting: number): number => 2 * nesting + 10;

const md5 = (...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest();

/** One client, from its login on. */
export class Session {
  readonly conversation: Conversation;
  /** A name and password may be those of a hook and of a try user at once. */
  private logins: readonly Login[] = [];

  constructor(
    private readonly socket: Socket,
    private readonly gateway: GatewayContext,
  ) {
    const root = new Served({ login: ([name]) => this.challenge(textOf(name) ?? String(name)) });
    const from = `pbGateway, ${socket.remoteAddress}`;
    const log: Log = (line) => gateway.master.log(`${from}: ${line}`);
    this.conversation = new Conversation(socket, root, { bounds: () => this.bounds(), log });
    timer(LOG_IN_WITHIN_MS)
      .pipe(takeUntil(this.conversation.ended$))
      .subscribe(() => this.logins.length === 0 && this.conversation.hangUp('it has not logged in'));
  }

  /** Cuts the client off if a reload has taken its login away. */
  review(): void {
    const current = this.gateway.logins();
    const stands = ({ role, name, password }: Login): boolean =>
      current.some((login) => login.role === role && login.name === name && login.password === password);
    if (!this.logins.every(stands)) this.conversation.hangUp('its login has changed');
  }

  private bounds(): Bounds {
    const { messageBytes, nesting } = this.gateway.master.farm.settings.config.limits;
    return this.logins.length === 0 ? STRANGER : { bytes: messageBytes, depth: depthFor(nesting) };
  }

  private challenge(name: string): [Buffer, Served] {
    const challenge = randomBytes(16);
    const fits = (response: unknown, { password }: Login): boolean =>
      Buffer.isBuffer(response) && response.length === 16 && timingSafeEqual(response, md5(md5(password), challenge));
    const respond = async ([response]: readonly unknown[]): Promise<Served> => {
      const { gate, logins, master } = this.gateway;
      const fitting = (): Login[] => logins().filter((login) => login.name === name && fits(response, login));
      const failuresPerMinute = master.farm.settings.config.limits.failedLoginsPerMinute;
      const attempt = { name, address: this.socket.remoteAddress ?? null, failuresPerMinute };
      if (!(await gate.judge(attempt, () => Promise.resolve(fitting().length > 0)))) {
        throw new UnauthorizedLogin(`the login ${name.slice(0, 200)} was refused; check the name and password`);
      }
      this.logins = [...new Set([...this.logins, ...fitting()])];
      return new Served(Object.fromEntries(fitting().flatMap((login) => Object.entries(this.callsOf(login)))));
    };
    return [challenge, new Served({ respond })];
  }

  private callsOf({ role, name }: Login): Served['methods'] {
    const { master } = this.gateway;
    const obey: Parameters<typeof changeCalls>[0] = (command) => obeyNow(master, { role, name }, command);
    if (role === 'change') return changeCalls(obey);
    const builderNames = (): readonly string[] => schedulerOfLogin(master.farm.settings, name)?.builders ?? [];
    return tryCalls({ ...master, obey, builderNames }, this.conversation);
  }
}
