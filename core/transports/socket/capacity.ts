/** What callers on the socket may hold at once, and the room that is kept for the human. */
import type { Socket } from 'node:net';
import { LIMITS } from '../../protocol/limits.ts';
import type { MethodName } from '../../protocol/methods.ts';
import type { ConnectionLimit } from '../descriptors.ts';
import { type Hold, refuseConnection } from '../http-messages.ts';
import { messageMemory, overLimit, Shares } from '../shares.ts';

/** What the human needs to end access. These wait for nobody and answer briefly, so they always run. */
const ALWAYS_ADMITTED = new Set<MethodName>([
  'vault.lock',
  'grants.revoke',
  'token.revoke',
  'requests.deny',
  'session.clear',
  'session.close',
  'serve.stop',
  'broker.stop',
  'broker.handOver',
  'broker.status',
  'vault.status',
  'session.status',
  'serve.status',
]);
/** What the human needs to see what to end. These need no place either, but their answers can be large. */
const LISTINGS = new Set<MethodName>(['grants.list', 'token.list', 'requests.list', 'requests.show']);
/** The human's decisions that can wait for a proof. They have places of their own, which other calls cannot fill. */
const APPROVALS = new Set<MethodName>(['requests.approve', 'vault.unlock', 'secret.disable']);

const MIB = 1024 * 1024;
/** A message up to this size always has room, so that large ones cannot keep the human's out. */
const SMALL_MESSAGE_BYTES = 64 * 1024;

interface Connection {
  caller: string;
  calls: number;
}

export interface Place {
  hold: Hold;
  /** Counts an answer that the caller has yet to read, until the returned function is called. */
  holdAnswer(bytes: number): () => void;
  /** Call once, when the call has ended. */
  release(): void;
}

export class SocketCapacity {
  readonly #limit: ConnectionLimit;
  readonly #calls: Shares;
  readonly #approvals: Shares;
  readonly #memory = messageMemory();
  readonly #unread = new Shares({
    total: Infinity,
    each: LIMITS.unreadAnswerBytes,
    describe: (bytes) => `${bytes / MIB} MiB of answers that it has not read`,
  });
  readonly #connections = new WeakMap<Socket, Connection>();
  /** By caller, oldest first. A connection is idle unless a call on it holds a place. */
  readonly #idle = new Map<string, Set<Socket>>();
  #idleCount = 0;

  constructor(limit: ConnectionLimit) {
    const { total, note } = limit;
    this.#limit = limit;
    this.#calls = new Shares({ total, note, describe: (count) => `${count} calls under way` });
    this.#approvals = new Shares({
      total: Math.min(LIMITS.approvalsAtOnce, Math.ceil(total / 2)),
      describe: (count) => `${count} approvals and unlocks under way`,
    });
  }

  /** A new connection is never refused, since it may be the human's. An idle one makes way for it. */
  addConnection(socket: Socket, caller: string): void {
    this.#connections.set(socket, { caller, calls: 0 });
    socket.once('close', () => this.#removeIdle(socket, caller));
    this.#addIdle(socket, caller);
  }

  /** Throws `slow_down` if the call has no place. */
  admit(socket: Socket, method: MethodName): Place {
    const connection = this.#connections.get(socket) ?? { caller: '', calls: 0 };
    const releasePlace = ALWAYS_ADMITTED.has(method)
      ? undefined
      : this.#takePlace(socket, connection, method);
    let messageBytes = 0;
    let releaseMemory = (): void => undefined;
    return {
      hold: (bytes) => {
        messageBytes += bytes;
        releaseMemory();
        const refusal =
          messageBytes > SMALL_MESSAGE_BYTES && this.#memory.refusal(connection.caller, messageBytes);
        if (refusal) {
          throw refusal;
        }
        releaseMemory = this.#memory.take(connection.caller, messageBytes);
      },
      holdAnswer: (bytes) => this.#unread.take(connection.caller, bytes),
      release() {
        releaseMemory();
        releasePlace?.();
      },
    };
  }

  #takePlace(socket: Socket, connection: Connection, method: MethodName): (() => void) | undefined {
    const shares = APPROVALS.has(method) ? this.#approvals : this.#calls;
    const needsPlace = !LISTINGS.has(method);
    const refusal =
      this.#unread.refusal(connection.caller) ?? (needsPlace && shares.refusal(connection.caller));
    if (refusal) {
      throw refusal;
    }
    if (!needsPlace) {
      return undefined;
    }
    const release = shares.take(connection.caller);
    connection.calls += 1;
    this.#removeIdle(socket, connection.caller);
    return () => {
      release();
      connection.calls -= 1;
      if (connection.calls === 0 && !socket.destroyed) {
        this.#addIdle(socket, connection.caller);
      }
    };
  }

  #addIdle(socket: Socket, caller: string): void {
    if (this.#idleCount >= this.#limit.total) {
      this.#closeOneIdle();
    }
    this.#idle.set(caller, (this.#idle.get(caller) ?? new Set<Socket>()).add(socket));
    this.#idleCount += 1;
  }

  #removeIdle(socket: Socket, caller: string): void {
    const sockets = this.#idle.get(caller);
    if (sockets?.delete(socket)) {
      this.#idleCount -= 1;
    }
    if (sockets?.size === 0) {
      this.#idle.delete(caller);
    }
  }

  /** The oldest connection of the caller that has the most. */
  #closeOneIdle(): void {
    const [caller, [oldest]] = [...this.#idle].reduce((most, next) =>
      next[1].size > most[1].size ? next : most,
    );
    if (!oldest) {
      return;
    }
    this.#removeIdle(oldest, caller);
    const { total, note } = this.#limit;
    refuseConnection(oldest, overLimit(`The broker is at its limit of ${total} idle connections.`, note));
  }
}
