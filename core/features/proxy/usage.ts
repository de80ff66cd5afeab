/** Tells `run` how far its command's calls came, so that it can explain a failure of the command. */
import { setImmediate } from 'node:timers/promises';
import { hostsCover } from '../../protocol/rules/hosts.ts';
import type { Notices } from './notices.ts';
import type { Proxied } from './placeholders.ts';

const MOST_OTHER_HOSTS = 3;

export class Usage {
  readonly #notices: Notices;
  readonly #notYet: Record<'connected' | 'called', Set<Proxied>>;
  readonly #otherHosts = new Set<string>();

  constructor(proxied: readonly Proxied[], notices: Notices) {
    this.#notices = notices;
    this.#notYet = { connected: new Set(proxied), called: new Set(proxied) };
  }

  /** Resolves once the event is written, so that `run` has it before the command can get an answer and exit. */
  async noteRuled(origin: URL, stage: 'connected' | 'called'): Promise<void> {
    const reached = [...this.#notYet[stage]].filter(({ rules }) => hostsCover(rules.hosts, origin));
    for (const secret of reached) {
      this.#notYet[stage].delete(secret);
      this.#notices.send({ secret: secret.id, stage });
    }
    if (reached.length > 0) {
      await setImmediate();
    }
  }

  noteOther({ host }: URL): void {
    if (this.#otherHosts.size < MOST_OTHER_HOSTS && !this.#otherHosts.has(host)) {
      this.#otherHosts.add(host);
      this.#notices.send({ otherHost: host });
    }
  }
}
