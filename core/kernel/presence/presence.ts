/** The one place that decides whether the human is there. Every method resolves on proof and throws without. */
import { describeCaller } from '../../protocol/describe.ts';
import { Failure } from '../../protocol/errors.ts';
import { appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import { agentKey } from '../callers/identify.ts';
import type { Clock } from '../clock.ts';
import type { AutoLock } from '../keys/auto-lock.ts';
import { hasSlot } from '../keys/slots.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { PromptQueue } from './prompt-queue.ts';
import { type Action, actionLines, type OsPrompt, type Prompter } from './prompts.ts';
import { type Asker, refuseRemote, Unlocking } from './unlocking.ts';

export interface PresenceParts {
  file: VaultFile;
  clock: Clock;
  autoLock: AutoLock;
  /** Absent in a headless broker, where the passphrase has to come with the call. */
  prompter: Prompter | undefined;
  osPrompt: OsPrompt | undefined;
  onUnlock(): void;
}

/** What fits in an OS prompt. A longer action is named by a dialog first. */
const LONGEST_REASON = 400;
const PASSPHRASE_HINT = 'Give it with --passphrase-file, run the command in a terminal, or start the app.';

function passphraseRequired(action: Action, hint: string): Failure {
  const message = `The passphrase is needed to ${action.summary}.`;
  return new Failure('passphrase_required', message, hint, actionLines(action));
}

function attributed(action: Action, { door, caller }: Asker): Action {
  const origin = door === 'socket' ? [`This prompt was raised by ${describeCaller(caller)}`] : [];
  return { ...action, context: [...action.context, ...origin] };
}

export class Presence {
  readonly #parts: PresenceParts;
  readonly #unlocking: Unlocking;
  readonly #queue: PromptQueue;
  #openUnlockPrompt: AbortController | undefined;
  #unlockRefusals = 0;
  #osPromptIsSetUp: boolean;

  constructor(parts: PresenceParts) {
    this.#parts = parts;
    this.#osPromptIsSetUp = parts.osPrompt?.probe === undefined;
    this.#queue = new PromptQueue(parts.clock);
    this.#unlocking = new Unlocking(parts.file, parts.clock, parts.autoLock, () => {
      this.#openUnlockPrompt?.abort();
      parts.onUnlock();
    });
  }

  /** What the next proof will ask for. */
  get means(): string {
    return this.#usableOsPrompt()?.name ?? 'passphrase';
  }

  /** Finds out whether the system's prompt would ask anything here. Until it says so, the passphrase serves. */
  async probeOsPrompt(): Promise<boolean> {
    const { osPrompt } = this.#parts;
    this.#osPromptIsSetUp = osPrompt !== undefined && (await (osPrompt.probe?.() ?? true));
    return this.#osPromptIsSetUp;
  }

  /** Proof for this one action. It leaves the vault unlocked. */
  async prove(asker: Asker, action: Action): Promise<void> {
    const { prompter } = this.#parts;
    const shown = attributed(action, asker);
    if (asker.passphrase === undefined) {
      const app = this.#requirePrompter(action);
      await this.#prompt(asker, action, (signal) => this.#ask(app, asker, shown, signal));
      return;
    }
    await this.#unlocking.withPassphrase(asker, asker.passphrase);
    if (action.grants && prompter) {
      await this.#prompt(asker, action, (signal) => prompter.confirm(shown, signal));
    }
  }

  /**
   * For an action whose input would hand its author the vault, such as a new passphrase. No prompt is
   * raised, since the human could answer it on an agent's behalf: the caller must know the passphrase.
   */
  async proveByPassphrase(asker: Asker, action: Action): Promise<void> {
    if (asker.passphrase === undefined) {
      throw passphraseRequired(action, 'Give it with --passphrase-file, or run the command in a terminal.');
    }
    await this.#unlocking.withPassphrase(asker, asker.passphrase);
  }

  proveByRecoveryCode(asker: Asker, code: string): Promise<void> {
    return this.#unlocking.withRecoveryCode(asker, code);
  }

  /**
   * Asks only if the vault is locked. Callers that wait together share one prompt, and its answer. A
   * passphrase that is given is always checked, so that it shows up a vault that is not the human's own.
   */
  async unlock(asker: Asker, purpose?: string): Promise<void> {
    const vault = this.#parts.file.open();
    if (asker.passphrase !== undefined) {
      await this.#unlocking.withPassphrase(asker, asker.passphrase);
    }
    if (vault.unlocked) {
      return;
    }
    const action = {
      summary: `unlock the vault${purpose ? ` and ${purpose}` : ''}`,
      context: [],
      items: [],
      onlyUnlocks: true,
    };
    const app = this.#requirePrompter(action);
    const refusalsBefore = this.#unlockRefusals;
    const settled = (): boolean | undefined =>
      vault.unlocked || refusalsBefore !== this.#unlockRefusals ? vault.unlocked : undefined;
    const show = async (signal: AbortSignal): Promise<boolean> => {
      this.#openUnlockPrompt = new AbortController();
      const untilUnlocked = AbortSignal.any([signal, this.#openUnlockPrompt.signal]);
      await this.#ask(app, asker, attributed(action, asker), untilUnlocked);
      this.#unlockRefusals += vault.unlocked || asker.signal.aborted ? 0 : 1;
      return vault.unlocked;
    };
    await this.#prompt(asker, action, show, settled);
  }

  #requirePrompter(action: Action): Prompter {
    this.#parts.file.open();
    if (!this.#parts.prompter) {
      throw passphraseRequired(action, PASSPHRASE_HINT);
    }
    return this.#parts.prompter;
  }

  /** An OS prompt yields no key, so it serves a locked vault only together with the keychain slot. */
  #usableOsPrompt(): OsPrompt | undefined {
    const { autoLock, file, osPrompt } = this.#parts;
    const isOffered = this.#osPromptIsSetUp && autoLock.settings.osPrompt && file.exists;
    return isOffered && (file.unlocked || hasSlot(file.open(), 'keychain')) ? osPrompt : undefined;
  }

  async #prompt(
    asker: Asker,
    action: Action,
    show: (signal: AbortSignal) => Promise<boolean>,
    settled?: () => boolean | undefined,
  ): Promise<void> {
    refuseRemote(asker.door);
    const callerKey = asker.door === 'socket' ? agentKey(asker.caller) : undefined;
    if (await this.#queue.run(callerKey, asker.signal, show, settled)) {
      return;
    }
    const facts = { detail: { summary: action.summary } };
    appendAudit(this.#parts.file.open(), callerEvent(asker.caller, 'presence.refused', facts));
    throw new Failure(
      'presence_refused',
      `The prompt to ${action.summary} was cancelled or timed out.`,
      'Nothing was changed. Try again when the human is ready.',
    );
  }

  async #ask(app: Prompter, asker: Asker, action: Action, signal: AbortSignal): Promise<boolean> {
    const osPrompt = this.#usableOsPrompt();
    const fullReason = [action.summary, ...actionLines(action)].join('\n');
    const fits = fullReason.length <= LONGEST_REASON;
    const osNamesIt = osPrompt?.showsReason === true && fits;
    // A sheet that an agent raised could catch a passphrase meant for something else, and a prompt with
    // fixed text could be taken for another. So all but an unlock is named first, unless the human began it
    // in the window and the sheet will name it.
    const isUnnamed = asker.door === 'socket' || osPrompt?.showsReason === false;
    const mustBeNamed = action.grants === true || (isUnnamed && !action.onlyUnlocks);
    if (mustBeNamed && !osNamesIt && !(await app.confirm(action, signal))) {
      return false;
    }
    const outcome = await osPrompt?.verify(fits ? fullReason : action.summary, signal);
    if (outcome === 'refused' || signal.aborted) {
      return false;
    }
    if (outcome === 'verified' && (await this.#unlocking.afterOsPrompt(asker))) {
      return true;
    }
    const neverNamed = mustBeNamed && osNamesIt && outcome === 'unavailable';
    if (neverNamed && !(await app.confirm(action, signal))) {
      return false;
    }
    return app.askPassphrase(
      action,
      (passphrase) => this.#unlocking.withPassphrase(asker, passphrase),
      signal,
    );
  }
}
