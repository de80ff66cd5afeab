/** What the broker keeps for the calls that it makes. None of it exists until the first. */

import type { Broker } from '../../broker/broker.ts';
import { Connections } from '../../outbound/connections.ts';
import { Credential } from '../../outbound/credential.ts';
import type { Filter } from '../../outbound/scrubber.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Secret } from '../secrets/rows.ts';
import type { Grant } from './approvals.ts';
import { credentialKey, Renewals } from './renewals.ts';

/** A grant that runs out raises no event. */
export const REVIEW_MS = 1000;

export class CallState {
  readonly connections = new Connections(() => this.#broker.companyProxy.current());
  readonly renewals: Renewals;
  readonly #broker: Broker;
  readonly #credentials = new Map<string, { key: string; credential: Credential }>();
  readonly #underWay = new Map<AbortController, () => boolean>();
  #timer: NodeJS.Timeout | undefined;

  constructor(broker: Broker) {
    this.#broker = broker;
    this.renewals = new Renewals(broker.file);
    broker.events.on('change', () => this.#review());
  }

  credentialFor(secret: Secret, newExtra: (() => Filter) | undefined): Credential {
    const key = credentialKey(secret);
    const known = this.#credentials.get(secret.uid);
    const credential = known?.key === key ? known.credential : new Credential(secret.id, newExtra);
    this.#credentials.set(secret.uid, { key, credential });
    return credential;
  }

  /** Spends the grants. The signal ends the call when its caller goes, when a grant does, or when the vault locks. */
  begin(callerGone: AbortSignal, grants: readonly Grant[]): { signal: AbortSignal; finish(): void } {
    const controller = new AbortController();
    const use = this.#broker.session.grants.beginUse(grants);
    const finish = (): void => {
      callerGone.removeEventListener('abort', abort);
      this.#underWay.delete(controller);
      use.finish();
    };
    const abort = (): void => controller.abort(callerGone.reason);
    controller.signal.addEventListener('abort', finish);
    this.#underWay.set(controller, use.holds);
    this.#timer ??= setInterval(() => this.#review(), REVIEW_MS).unref();
    callerGone.addEventListener('abort', abort);
    if (callerGone.aborted) {
      abort();
    }
    return { signal: controller.signal, finish };
  }

  #review(): void {
    const { file } = this.#broker;
    for (const [controller, holds] of this.#underWay) {
      if (!file.unlocked || !holds()) {
        const message = `${file.unlocked ? 'The grant ended' : 'The vault was locked'} during the call.`;
        controller.abort(
          new Failure(file.unlocked ? 'not_approved' : 'locked', message, 'Ask the human how to go on.'),
        );
      }
    }
    if (this.#underWay.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    if (file.unlocked) {
      this.renewals.saveWaiting();
    } else {
      this.#credentials.clear();
    }
  }
}

const states = new WeakMap<Broker, CallState>();

export function callStateOf(broker: Broker): CallState {
  const state = states.get(broker) ?? new CallState(broker);
  states.set(broker, state);
  return state;
}
