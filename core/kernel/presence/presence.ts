/** The one place that decides whether the human is there. Every method resolves on proof and throws without. */
import { describeCaller } from '../../display/requests.ts';
import { Failure } from '../../protocol/errors.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import { agentKey } from '../callers/identify.ts';
import type { Clock } from '../clock.ts';
import type { CallerContext } from '../dispatch/context.ts';
import type { AutoLock } from '../keys/auto-lock.ts';
import { hasSlot } from '../keys/slots.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { PromptQueue } from './prompt-queue.ts';
import { type Action, actionLines, type OsPrompt, type Prompter } from './prompts.ts';
import { refuseRemote, Unlocking } from './unlocking.ts';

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

function attributed(action: Action, { transport, caller }: CallerContext): Action {
  const origin = transport === 'socket' ? [`This prompt was raised by ${describeCaller(caller)}`] : [];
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
  async prove(context: CallerContext, action: Action): Promise<void> {
    const { prompter } = this.#parts;
    const shown = attributed(action, context);
    if (context.passphrase === undefined) {
      const app = this.#requirePrompter(action);
      await this.#prompt(context, action, (signal) => this.#ask(app, context, shown, signal));
      return;
    }
    await this.#unlocking.withPassphrase(context, context.passphrase);
    if (action.grants && prompter) {
      await this.#prompt(context, action, (signal) => prompter.confirm(shown, signal));
    }
  }

  /**
   * For an action whose input would hand its author the vault, such as a new passphrase. No prompt is
   * raised, since the human could answer it on an agent's behalf: the caller must know the passphrase.
   */
  async proveByPassphrase(context: CallerContext, action: Action): Promise<void> {
    if (context.passphrase === undefined) {
      throw passphraseRequired(action, 'Give it with --passphrase-file, or run the command in a terminal.');
    }
    await this.#unlocking.withPassphrase(context, context.passphrase);
  }

  proveByRecoveryCode(context: CallerContext, code: string): Promise<void> {
    return this.#unlocking.withRecoveryCode(context, code);
  }

  /**
   * Asks only if the vault is locked. Callers that wait together share one prompt, and its answer. A
   * passphrase that is given is always checked, so that it shows up a vault that is not the human's own.
   */
  async unlock(context: CallerContext, purpose?: string): Promise<void> {
    const vault = this.#parts.file.open();
    if (context.passphrase !== undefined) {
      await this.#unlocking.withPassphrase(context, context.passphrase);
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
      await this.#ask(app, context, attributed(action, context), untilUnlocked);
      this.#unlockRefusals += vault.unlocked || context.signal.aborted ? 0 : 1;
      return vault.unlocked;
    };
    await this.#prompt(context, action, show, settled);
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
    context: CallerContext,
    action: Action,
    show: (signal: AbortSignal) => Promise<boolean>,
    settled?: () => boolean | undefined,
  ): Promise<void> {
    refuseRemote(context.transport);
    const callerKey = context.transport === 'socket' ? agentKey(context.caller) : undefined;
    if (await this.#queue.run(callerKey, context.signal, show, settled)) {
      return;
    }
    const facts = { detail: { summary: action.summary } };
    appendAudit(this.#parts.file.open(), callerEvent(context.caller, 'presence.refused', facts));
    throw new Failure(
      'presence_refused',
      `The prompt to ${action.summary} was cancelled or timed out.`,
      'Nothing was changed. Try again when the human is ready.',
    );
  }

  async #ask(app: Prompter, context: CallerContext, action: Action, signal: AbortSignal): Promise<boolean> {
    const osPrompt = this.#usableOsPrompt();
    const fullReason = [action.summary, ...actionLines(action)].join('\n');
    const fits = fullReason.length <= LONGEST_REASON;
    const osNamesIt = osPrompt?.showsReason === true && fits;
    // A sheet that an agent raised could catch a passphrase meant for something else, and a prompt with
    // fixed text could be taken for another. So all but an unlock is named first, unless the human began it
    // in the window and the sheet will name it.
    const isUnnamed = context.transport === 'socket' || osPrompt?.showsReason === false;
    const mustBeNamed = action.grants === true || (isUnnamed && !action.onlyUnlocks);
    if (mustBeNamed && !osNamesIt && !(await app.confirm(action, signal))) {
      return false;
    }
    const outcome = await osPrompt?.verify(fits ? fullReason : action.summary, signal);
    if (outcome === 'refused' || signal.aborted) {
      return false;
    }
    if (outcome === 'verified' && (await this.#unlocking.afterOsPrompt(context))) {
      return true;
    }
    const neverNamed = mustBeNamed && osNamesIt && outcome === 'unavailable';
    if (neverNamed && !(await app.confirm(action, signal))) {
      return false;
    }
    return app.askPassphrase(
      action,
      (passphrase) => this.#unlocking.withPassphrase(context, passphrase),
      signal,
    );
  }
}
