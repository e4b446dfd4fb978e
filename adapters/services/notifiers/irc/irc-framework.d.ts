// The library has no types. These are the parts that we use.
declare module 'irc-framework' {
  interface Events {
    registered: unknown;
    raw: { line: string; from_server: boolean };
    channel_redirect: { from: string; to: string };
    'socket close': Error | false;
    'nick in use': unknown;
    'nick invalid': { reason: string };
    'irc error': { error: string; channel?: string; reason?: string };
    join: { nick: string; channel: string };
    part: { nick: string; channel: string };
    kick: { kicked: string; channel: string };
    pong: { message: string };
    privmsg: { nick: string; target: string; message: string };
  }

  export function ircLineParser(line: string): { command: string; params: string[] } | undefined;

  export class Client {
    readonly user: { nick: string };
    readonly network: { cap: { isEnabled(name: string): boolean } };
    readonly connection: { end(lastLine: null, abruptly: boolean): void };
    connect(options: Record<string, unknown>): void;
    on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): this;
    caseCompare(a: string, b: string): boolean;
    changeNick(nick: string): void;
    join(channel: string): void;
    part(channel: string): void;
    say(target: string, text: string): void;
    ping(token: string): void;
    quit(reason: string): void;
  }
}
