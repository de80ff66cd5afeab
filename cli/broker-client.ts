/** The CLI's side of a call: start the broker if need be, supply the passphrase if asked, check the reply. */
import type { Socket } from 'node:net';
import { hasCode, isRecord, unreadableReply } from '../core/protocol/errors.ts';
import type { MethodName, Output, Params } from '../core/protocol/methods.ts';
import { connectToBroker, exchange } from '../core/socket/client.ts';
import type { Remote } from '../core/socket/remote.ts';
import { withOlderBrokerHint } from './older-broker.ts';
import { readLineFile } from './options/files.ts';
import { askPassphraseFor } from './terminal/questions.ts';

function isText(value: unknown): boolean {
  return typeof value === 'string';
}

function isVariable(value: unknown): boolean {
  return (
    isRecord(value) &&
    isText(value.name) &&
    isText(value.value) &&
    typeof value.isSecret === 'boolean' &&
    [undefined, '', "'", '"', '`'].some((quote) => quote === value.templateQuote)
  );
}

function isExtraNames(value: unknown): boolean {
  return (
    isRecord(value) &&
    typeof value.isStored === 'boolean' &&
    isRecord(value.sameAs) &&
    [value.id, value.main ?? '', ...Object.values(value.sameAs)].every(isText)
  );
}

/** The replies on the fast paths are checked by hand, so that those load no schema library. */
const QUICK_CHECKS: Partial<Record<MethodName, (reply: Record<string, unknown>) => boolean>> = {
  'secrets.get': (reply) => Object.values(reply).every(isText),
  'secrets.inject': ({ variables, missing, extraNames = [] }) =>
    Array.isArray(variables) &&
    variables.every(isVariable) &&
    Array.isArray(missing) &&
    missing.every(isText) &&
    Array.isArray(extraNames) &&
    extraNames.every(isExtraNames),
};

export async function checked<Name extends MethodName>(method: Name, reply: unknown): Promise<Output<Name>> {
  const quickCheck = QUICK_CHECKS[method];
  const isValid = quickCheck
    ? isRecord(reply) && quickCheck(reply)
    : (await import('./replies.ts')).isOutputOf(method, reply);
  if (!isValid) {
    throw unreadableReply();
  }
  return reply as Output<Name>;
}

/** Stands between one attempt at a call and its reply. */
export type ReplyWatcher = <Reply>(
  reply: Promise<Reply>,
  socket: Socket,
  passphrase: string | undefined,
) => Promise<Reply>;

export class BrokerClient {
  readonly appDir: string;
  readonly remote: Remote | undefined;
  readonly #passphraseFile: string | undefined;
  #passphrase: string | undefined;

  constructor(appDir: string, passphraseFile: string | undefined, remote?: Remote) {
    this.remote = remote;
    this.appDir = appDir;
    this.#passphraseFile = passphraseFile;
  }

  /** Read once, since the file may be a pipe. */
  get givenPassphrase(): string | undefined {
    if (this.#passphraseFile !== undefined) {
      this.#passphrase ??= readLineFile(this.#passphraseFile, 'passphrase-file');
    }
    return this.#passphrase;
  }

  call<Name extends MethodName>(
    method: Name,
    params: Params<Name>,
    watch?: ReplyWatcher,
  ): Promise<Output<Name>> {
    return this.withPassphrase(async (socket, passphrase) => {
      const reply = exchange(socket, method, { passphrase, ...params });
      // Node opens stderr when it closes any socket. Now, while the broker works, that delays nothing.
      void process.stderr;
      return checked(method, await (watch?.(reply, socket, passphrase) ?? reply));
    });
  }

  /** Makes one attempt, and more with a passphrase from the terminal if the broker asks for it. */
  async withPassphrase<Result>(
    attempt: (socket: Socket, passphrase: string | undefined) => Promise<Result>,
  ): Promise<Result> {
    const send = async (passphrase: string | undefined): Promise<Result> =>
      attempt(await this.connect(), passphrase);
    try {
      return await send(this.givenPassphrase);
    } catch (error) {
      if (this.remote || !hasCode(error, 'passphrase_required')) {
        throw withOlderBrokerHint(error);
      }
      return askPassphraseFor(error, send);
    }
  }

  /** Resolves to undefined, and starts nothing, when no broker is running. */
  async callIfRunning<Name extends MethodName>(
    method: Name,
    params: Params<Name>,
  ): Promise<Output<Name> | undefined> {
    const socket = await this.connectIfRunning();
    return socket && checked(method, await exchange(socket, method, params));
  }

  /** Resolves to undefined only if no broker is running. One that runs and cannot be reached is an error. */
  async connectIfRunning(): Promise<Socket | undefined> {
    if (this.remote) {
      return this.connect();
    }
    return (
      (await connectToBroker(this.appDir)) ??
      (await import('./launch/running-broker.ts')).waitForRunningBroker(this.appDir)
    );
  }

  protected async connect(): Promise<Socket> {
    if (this.remote) {
      return (await import('../core/socket/remote.ts')).connectToRemote(this.remote);
    }
    return (
      (await connectToBroker(this.appDir)) ?? (await import('./launch/start.ts')).startBroker(this.appDir)
    );
  }
}
