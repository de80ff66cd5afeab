/** Keeps the settings at hand, and locks the vault when they say so. */

import { DEFAULT_SETTINGS, type Settings } from '../../protocol/settings/locking.ts';
import { appendAudit } from '../audit/append.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';
import type { Proof } from '../presence/proof.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { readSettings, writeSettings } from './settings.ts';

/** In force while the settings record fails its check, so that damaging it gains an agent nothing. */
const STRICTEST: Settings = {
  idleLockSeconds: 5 * 60,
  lockOnSleep: true,
  lockOnScreenLock: true,
  osPrompt: false,
};
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class AutoLock {
  /** As of the last unlock or change. */
  settings: Settings = DEFAULT_SETTINGS;
  settingsAreDamaged = false;
  readonly #file: VaultFile;
  readonly #clock: Clock;
  readonly #onLock: () => void;
  #lastUse: Moment;
  #timer: NodeJS.Timeout | undefined;

  constructor(file: VaultFile, clock: Clock, onLock: () => void) {
    this.#file = file;
    this.#clock = clock;
    this.#onLock = onLock;
    this.#lastUse = clock();
  }

  loadSettings(): void {
    try {
      this.settings = readSettings(this.#file.open());
      this.settingsAreDamaged = false;
    } catch {
      this.settings = STRICTEST;
      this.settingsAreDamaged = true;
    }
  }

  /** Call `loadSettings` once the transaction has committed. */
  saveSettings(change: Partial<Settings>, proof: Proof | undefined): void {
    writeSettings(this.#file.open(), this.settings, change, proof);
  }

  /** Only a proof of presence or a granted release counts, so an agent cannot keep the vault open by asking. */
  noteUse(): void {
    this.#lastUse = this.#clock();
    this.check();
  }

  /** Timers stand still during sleep, so this also runs on waking and before every call. */
  check(): void {
    clearTimeout(this.#timer);
    const { idleLockSeconds } = this.settings;
    if (!this.#file.unlocked || idleLockSeconds === null) {
      return;
    }
    const left = idleLockSeconds * 1000 - elapsed(this.#lastUse, this.#clock());
    if (left > 0) {
      this.#timer = setTimeout(() => this.check(), Math.min(left, LONGEST_TIMER_MS)).unref();
    } else {
      this.#lock('idle');
    }
  }

  notice(event: 'sleep' | 'screen lock'): void {
    if (
      this.#file.unlocked &&
      (event === 'sleep' ? this.settings.lockOnSleep : this.settings.lockOnScreenLock)
    ) {
      this.#lock(event);
    }
  }

  #lock(cause: string): void {
    try {
      appendAudit(this.#file.open(), { action: 'vault.lock', detail: { cause } });
    } catch {
      // Locking must work on a full disk too.
    }
    this.#file.lock();
    this.#onLock();
  }
}
