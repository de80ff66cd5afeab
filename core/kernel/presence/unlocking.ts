/** Opening the vault with what the human knows, or with the keychain once an OS prompt has said yes. */
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import { appendAudit, resumeAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import type { Clock } from '../clock.ts';
import type { AutoLock } from '../keys/auto-lock.ts';
import { openWithKeychain } from '../keys/keychain.ts';
import { openWithPassphrase, openWithRecoveryCode, type SlotKind } from '../keys/slots.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { Attempts } from './attempts.ts';

/** `socket` is open to agents, and `network` to tokens. The window and the terminal are the broker's own. */
export type Door = 'socket' | 'network' | 'window' | 'terminal';

export interface Asker {
  caller: Caller;
  door: Door;
  /** Aborts when the caller has gone. */
  signal: AbortSignal;
  passphrase?: string | undefined;
}

const WRONG = {
  passphrase: [
    'Wrong passphrase.',
    'Try again. If it is lost, use the recovery code: agent-password vault recover',
  ],
  recovery: ['Wrong recovery code.', 'It has 8 groups of 4 characters, and only the newest code works.'],
} as const;

/** Whoever is on another machine can neither raise a prompt nor try a passphrase. */
export function refuseRemote(door: Door): asserts door is Exclude<Door, 'network'> {
  if (door === 'network') {
    throw new Failure('locked', 'A token cannot unlock the vault or prove presence.', 'Ask the human.');
  }
}

export class Unlocking {
  readonly #file: VaultFile;
  readonly #autoLock: AutoLock;
  readonly #onUnlock: () => void;
  /** Counted apart, so that an agent's wrong guesses never delay the window or the broker's terminal. */
  readonly #attempts: Record<Exclude<Door, 'network'>, Attempts>;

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

  async withPassphrase(asker: Asker, passphrase: string): Promise<void> {
    refuseRemote(asker.door);
    const key = await this.#attempts[asker.door].attempt(() =>
      openWithPassphrase(this.#file.open(), passphrase),
    );
    this.#judge(asker, 'passphrase', key);
  }

  /** With 160 bits it needs no delay, so it is a way in even while an agent keeps guessing. */
  async withRecoveryCode(asker: Asker, code: string): Promise<void> {
    this.#judge(asker, 'recovery', openWithRecoveryCode(this.#file.open(), code));
  }

  /** False when the OS prompt's yes is not enough, as with the keychain out of reach. The passphrase is next. */
  async afterOsPrompt(asker: Asker): Promise<boolean> {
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
    return key !== undefined && this.#accept(asker, 'keychain', key);
  }

  #judge(asker: Asker, slot: keyof typeof WRONG, key: Buffer | undefined): void {
    if (!key) {
      appendAudit(this.#file.open(), callerEvent(asker.caller, 'presence.wrong', { detail: { slot } }));
      throw new Failure('wrong_passphrase', WRONG[slot][0], WRONG[slot][1]);
    }
    this.#accept(asker, slot, key);
  }

  #accept(asker: Asker, slot: SlotKind, key: Buffer): boolean {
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
        resumeAudit(vault, callerEvent(asker.caller, 'vault.unlock', { detail: { slot } }));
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
