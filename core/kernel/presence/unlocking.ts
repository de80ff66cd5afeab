/** Opening the vault with what the human knows, or with the keychain once an OS prompt has said yes. */

import { Failure, hasCode } from '../../protocol/errors.ts';
import { callerEvent, resumeAudit } from '../audit/append.ts';
import type { Clock } from '../clock.ts';
import type { CallerContext, Transport } from '../dispatch/context.ts';
import type { AutoLock } from '../keys/auto-lock.ts';
import { openWithKeychain } from '../keys/keychain.ts';
import { openWithPassphrase, openWithRecoveryCode, type SlotKind } from '../keys/slots.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { Attempts } from './attempts.ts';
import { wrongAttempt } from './refusals.ts';

/** Whoever is on another machine can neither raise a prompt nor try a passphrase. */
export function refuseRemote(transport: Transport): asserts transport is Exclude<Transport, 'network'> {
  if (transport === 'network') {
    throw new Failure('locked', 'A token cannot unlock the vault or prove presence.', 'Ask the human.');
  }
}

export class Unlocking {
  readonly #file: VaultFile;
  readonly #autoLock: AutoLock;
  readonly #onUnlock: () => void;
  /** Counted apart, so that an agent's wrong guesses never delay the window or the broker's terminal. */
  readonly #attempts: Record<Exclude<Transport, 'network'>, Attempts>;

  constructor(file: VaultFile, clock: Clock, autoLock: AutoLock, onUnlock: () => void) {
    this.#file = file;
    this.#autoLock = autoLock;
    this.#onUnlock = onUnlock;
    this.#attempts = {
      socket: new Attempts(clock),
      window: new Attempts(clock),
      terminal: new Attempts(clock),
    };
  }

  async withPassphrase(context: CallerContext, passphrase: string): Promise<void> {
    refuseRemote(context.transport);
    let key: Buffer | undefined;
    await this.#attempts[context.transport].attempt(async () => {
      key = await openWithPassphrase(this.#file.open(), passphrase);
      return key !== undefined;
    });
    this.#judge(context, 'passphrase', key);
  }

  /** With 160 bits it needs no delay, so it is a way in even while an agent keeps guessing. */
  async withRecoveryCode(context: CallerContext, code: string): Promise<void> {
    this.#judge(context, 'recovery', openWithRecoveryCode(this.#file.open(), code));
  }

  /** False when the OS prompt's yes is not enough, as with the keychain out of reach. The passphrase is next. */
  async afterOsPrompt(context: CallerContext): Promise<boolean> {
    if (this.#file.unlocked) {
      this.#autoLock.noteUse();
      return true;
    }
    const key = await openWithKeychain(this.#file.open()).catch((error: unknown) => {
      if (!hasCode(error, 'keychain', 'vault_damaged')) {
        throw error;
      }
      return undefined;
    });
    return key !== undefined && this.#accept(context, 'keychain', key);
  }

  #judge(context: CallerContext, slot: 'passphrase' | 'recovery', key: Buffer | undefined): void {
    if (!key) {
      throw wrongAttempt(this.#file.open(), context.caller, slot);
    }
    this.#accept(context, slot, key);
  }

  #accept(context: CallerContext, slot: SlotKind, key: Buffer): boolean {
    const vault = this.#file.open();
    const wasLocked = !vault.unlocked;
    vault.acceptKey(key);
    if (wasLocked) {
      this.#autoLock.loadSettings();
      // The settings are sealed, so only now is it known whether an OS prompt counts at all.
      if (slot === 'keychain' && !this.#autoLock.settings.osPrompt) {
        vault.lock();
        return false;
      }
      try {
        resumeAudit(vault, callerEvent(context.caller, 'vault.unlock', { detail: { slot } }));
      } catch (error) {
        vault.lock();
        throw error;
      }
    }
    this.#autoLock.noteUse();
    if (wasLocked) {
      this.#onUnlock();
    }
    return true;
  }
}
