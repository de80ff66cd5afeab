/** Turns the network listener on and off. None of its code runs until the human has turned it on. */

import { toFailure } from '../../kernel/dispatch/failures.ts';
import { hasListener, readListener } from '../../kernel/tokens/listener-record.ts';
import type { ListenerConfig, ListenerView } from '../../protocol/remote/listen.ts';
import type { NetworkParts } from './parts.ts';
import type { NetworkListener } from './server.ts';

const OFF = { running: false, url: null, listen: null, tls: false, hosts: [] };

export class NetworkSwitch {
  readonly #parts: NetworkParts;
  #listener: NetworkListener | undefined;
  #problem: string | null = null;
  #turn: Promise<unknown> = Promise.resolve();
  #isShutDown = false;

  constructor(parts: NetworkParts) {
    this.#parts = parts;
  }

  async status(): Promise<ListenerView> {
    await this.#turn;
    if (this.#listener) {
      const { url, config } = this.#listener;
      return {
        running: true,
        url,
        listen: config.listen,
        tls: config.tls !== undefined,
        hosts: config.hosts,
        problem: null,
      };
    }
    const { file } = this.#parts;
    const isWaiting = file.exists && !file.unlocked && hasListener(file.open());
    return { ...OFF, problem: isWaiting ? 'It starts when the vault is unlocked.' : this.#problem };
  }

  /** `store` is told the port that was bound. If either step fails, the previous listener is started again. */
  start(config: ListenerConfig, store: (bound: ListenerConfig) => void): Promise<void> {
    return this.#inTurn(async () => {
      const before = this.#listener?.config;
      try {
        store((await this.#open(config)).config);
      } catch (error) {
        this.#close();
        await this.#reopen(() => before);
        throw error;
      }
    });
  }

  stop(revoke: (wasRunning: boolean) => void): Promise<void> {
    return this.#inTurn(() => {
      const wasRunning = this.#listener !== undefined;
      this.#close();
      revoke(wasRunning);
    });
  }

  /** Call at each unlock, since the listener's settings are sealed. */
  resume(): void {
    void this.#inTurn(async () => {
      if (!this.#listener) {
        await this.#reopen(() => readListener(this.#parts.file.open()));
      }
    });
  }

  /** Closes the listener for good, when the broker stops. */
  close(): void {
    this.#isShutDown = true;
    this.#close();
  }

  #close(): void {
    this.#listener?.close();
    this.#listener = undefined;
    this.#problem = null;
  }

  async #open(config: ListenerConfig): Promise<NetworkListener> {
    const { listenOnNetwork } = await import('./server.ts');
    this.#close();
    const listener = await listenOnNetwork(this.#parts, config);
    this.#listener = listener;
    if (this.#isShutDown) {
      this.#close();
    }
    return listener;
  }

  async #reopen(read: () => ListenerConfig | undefined): Promise<void> {
    try {
      const config = read();
      if (config) {
        await this.#open(config);
        this.#parts.events.emit('change');
      }
    } catch (error) {
      const { message, hint } = toFailure(error);
      this.#problem = `${message} ${hint}`;
    }
  }

  #inTurn(step: () => void | Promise<void>): Promise<void> {
    const result = this.#turn.then(step);
    this.#turn = result.catch(() => undefined);
    return result;
  }
}
