import type { Duplex } from 'node:stream';
import { type Observable, ReplaySubject } from 'rxjs';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { BananaReader, type Bounds, ProtocolError, type Expression, writeBanana } from './banana.js';
import { isList, jelly, type Remote, type Served, textOf, unjelly, word } from './jelly.js';

const VERSION = 6;
const MAX_OBJECTS = 10_000;
const MAX_OPEN_CALLS = 1000;
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;

export class UnauthorizedLogin extends UserError {}

export interface ConversationOptions {
  readonly bounds: () => Bounds;
  readonly log: (line: string) => void;
}

/** The server's side of one connection: it takes calls on the objects that it has handed out, and makes calls back. */
export class Conversation {
  private readonly ending = new ReplaySubject<void>(1);
  readonly ended$: Observable<void> = this.ending;
  private readonly objects: Served[] = [];
  private hasDialect = false;
  private openCalls = 0;
  private lastRequest = 0;

  constructor(
    private readonly socket: Duplex,
    private readonly root: Served,
    private readonly options: ConversationOptions,
  ) {
    const reader = new BananaReader(options.bounds);
    socket.on('error', () => undefined).on('close', () => this.ending.next());
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const expression of reader.read(chunk)) this.hear(expression);
      } catch (error) {
        this.hangUp(messageOf(error));
      }
    });
    this.send([word('pb'), word('none')]);
  }

  /** Calls a method of the client's, and wants no answer. */
  tell({ id }: Remote, method: string, ...args: unknown[]): void {
    const tuple = [word('tuple'), ...args.map((value) => this.jelly(value))];
    this.send([word('message'), ++this.lastRequest, id, word(method), 0, tuple, [word('dictionary')]]);
  }

  hangUp(why: string): void {
    if (!this.socket.destroyed) this.options.log(`hung up: ${why}`);
    this.socket.destroy();
  }

  private hear(expression: Expression): void {
    if (!this.hasDialect) {
      if (!['pb', 'none'].includes(textOf(expression) ?? '')) throw new ProtocolError('this is not Perspective Broker');
      this.hasDialect = true;
      return this.send([word('version'), VERSION]);
    }
    const [kind, request, ...call] = isList(expression) ? expression : [];
    // Objects last as long as the connection, so the client's letting go of one changes nothing.
    if (textOf(kind) === 'decref' || (textOf(kind) === 'version' && request === VERSION)) return;
    if (textOf(kind) !== 'message' || typeof request !== 'number') {
      throw new ProtocolError('a message of an unknown kind');
    }
    if (this.openCalls >= MAX_OPEN_CALLS) throw new ProtocolError(`more than ${MAX_OPEN_CALLS} calls at once`);
    void this.answer(request, call);
  }

  private async answer(request: number, [id, name, wantsAnswer, args = []]: readonly Expression[]): Promise<void> {
    let reply: Expression;
    this.openCalls++;
    try {
      const object = typeof id === 'number' ? this.objects[id - 1] : textOf(id) === 'root' ? this.root : undefined;
      const method = textOf(name) ?? '';
      if (!object || !Object.hasOwn(object.methods, method)) {
        throw new UserError(`this login has no method "${method.slice(0, 100)}" there`);
      }
      const values = unjelly(args);
      if (!Array.isArray(values)) throw new UserError('the arguments are no tuple');
      reply = [word('answer'), request, this.jelly(await object.methods[method]?.(values))];
    } catch (error) {
      this.options.log(messageOf(error));
      reply = [word('error'), request, [word('twisted.spread.pb.CopyableFailure'), this.jelly(failureOf(error))]];
    }
    this.openCalls--;
    if (wantsAnswer) this.send(reply);
  }

  private jelly(value: unknown): Expression {
    return jelly(value, (object) => {
      if (this.objects.length >= MAX_OBJECTS) this.hangUp(`more than ${MAX_OBJECTS} objects`);
      return this.objects.indexOf(object) + 1 || this.objects.push(object);
    });
  }

  private send(expression: Expression): void {
    if (this.socket.writableLength > MAX_UNSENT_BYTES) this.hangUp('the client does not read');
    if (!this.socket.destroyed) this.socket.write(writeBanana(expression));
  }
}

/** The fields that Twisted reads of another side's failure. */
function failureOf(error: unknown): object {
  const type = error instanceof UnauthorizedLogin ? 'twisted.cred.error.UnauthorizedLogin' : 'twisted.spread.pb.Error';
  const value = messageOf(error);
  return { type: word(type), parents: [type], value, traceback: '', frames: [], stack: [], tb: null };
}
