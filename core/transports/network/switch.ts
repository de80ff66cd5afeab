/** Turns the network listener on and off. None of its code runs until the human has turned it on. */

import type { Broker } from '../../broker/broker.ts';
import { elapsed, type Moment } from '../../kernel/clock.ts';
import { toFailure } from '../../kernel/dispatch/failures.ts';
import { hasListener, readListener } from '../../kernel/tokens/records.ts';
import type { ListenerConfig, ListenerView } from '../../protocol/remote/listen.ts';
import type { NetworkListener } from './server.ts';

const BETWEEN_KNOCKS_MS = 10 * 60_000;
const OFF = { running: false, url: null, listen: null, tls: false, hosts: [] };

export class NetworkSwitch {
  readonly #broker: () => Broker;
  #listener: NetworkListener | undefined;
  #problem: string | null = null;
  #turn: Promise<unknown> = Promise.resolve();
  #lastKnock: Moment | undefined;
  #isShutDown = false;

  constructor(broker: () => Broker) {
    this.#broker = broker;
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
    const { file } = this.#broker();
    const isWaiting = file.exists && !file.unlocked && hasListener(file.open());
    return { ...OFF, problem: isWaiting ? 'It starts when the vault is unlocked.' : this.#problem };
  }

  /** `store` is told the port that was bound. If either step fails, the listener before is back. */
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

  stop(forget: () => void): Promise<void> {
    return this.#inTurn(() => {
      this.#close();
      forget();
    });
  }

  /** At each unlock, since its settings are sealed. */
  resume(): void {
    this.#lastKnock = undefined;
    void this.#inTurn(async () => {
      if (!this.#listener) {
        await this.#reopen(() => readListener(this.#broker().file.open())?.config);
      }
    });
  }

  /** For good, as the broker stops. */
  close(): void {
    this.#isShutDown = true;
    this.#close();
  }

  #close(): void {
    this.#listener?.close();
    this.#listener = undefined;
    this.#problem = null;
  }

  /** Whether to tell the human that a token found the vault locked. */
  isNewKnock(): boolean {
    const now = this.#broker().clock();
    const isNew = !this.#lastKnock || elapsed(this.#lastKnock, now) >= BETWEEN_KNOCKS_MS;
    this.#lastKnock = isNew ? now : this.#lastKnock;
    return isNew;
  }

  async #open(config: ListenerConfig): Promise<NetworkListener> {
    const { listenOnNetwork } = await import('./server.ts');
    this.#close();
    const listener = await listenOnNetwork(this.#broker(), config);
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
        this.#broker().events.emit('change');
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
