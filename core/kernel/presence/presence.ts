/** The one place that decides whether the human is there. Every method resolves on proof and throws without. */
import { rememberedLines } from '../../display/approvals.ts';
import { describeCaller } from '../../display/requests.ts';
import { counted } from '../../protocol/text.ts';
import type { GrantView } from '../../protocol/views.ts';
import type { Grant } from '../approvals/approvals.ts';
import type { RememberedGrants } from '../approvals/remembered.ts';
import { agentKey } from '../callers/identify.ts';
import type { Clock } from '../clock.ts';
import type { CallerContext, Task } from '../dispatch/context.ts';
import type { AutoLock } from '../keys/auto-lock.ts';
import { hasSlot } from '../keys/slots.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { PromptQueue } from './prompt-queue.ts';
import { type Action, actionLines, type OsPrompt, type Prompter, type UnlockFor } from './prompts.ts';
import { type Outcome, passphraseRequired, promptRefused } from './refusals.ts';
import { refuseRemote, Unlocking } from './unlocking.ts';

export interface PresenceParts {
  file: VaultFile;
  clock: Clock;
  autoLock: AutoLock;
  /** Absent in a headless broker, where the passphrase has to come with the call. */
  prompter: Prompter | undefined;
  osPrompt: OsPrompt | undefined;
  remembered: RememberedGrants;
  viewOf(grant: Grant): GrantView;
  onUnlock(): void;
}

/** The paused grants that `vault.unlock` is to resume. */
export interface Resumption {
  grants: Grant[];
  /** The window has listed them already, and the human has left them ticked. */
  isChosen: boolean;
}

/** `onProof` learns whether the human chose to resume the action's grants. */
interface Question {
  action: Action;
  onProof?(resume: boolean): void;
}

/** What fits in an OS prompt. A longer action is named by a dialog first. */
const LONGEST_REASON = 400;

function attributed(action: Action, { transport, caller }: CallerContext): Action {
  const origin = transport === 'socket' ? [`This prompt was raised by ${describeCaller(caller)}`] : [];
  return { ...action, context: [...action.context, ...origin] };
}

export class Presence {
  /** Set by a host with no prompter, to hear of each program that is turned away because the vault is locked. */
  onLockedOut: ((unlockFor: UnlockFor) => void) | undefined;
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
      // A turn later, so that the callers who wait on that prompt find any resumed grants in force.
      const prompt = this.#openUnlockPrompt;
      setImmediate(() => prompt?.abort());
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
      await this.#prompt(context, action, (signal) => this.#ask(app, context, { action: shown }, signal));
      return;
    }
    await this.#unlocking.withPassphrase(context, context.passphrase);
    if (action.grants && prompter && !(context.isFromPanel && action.panelSuffices)) {
      await this.#prompt(context, action, (signal) => prompter.confirm(shown, signal));
    } else if (context.isFromPanel && context.signal.aborted) {
      throw promptRefused(this.#parts.file.open(), context.caller, action, 'abandoned');
    }
  }

  /**
   * For an action whose input would hand its author the vault, such as a new passphrase. No prompt is
   * raised, since the human could answer it on an agent's behalf: the caller must know the passphrase.
   */
  async proveByPassphrase(context: CallerContext, action: Action): Promise<void> {
    if (context.passphrase === undefined) {
      throw passphraseRequired(action, 'passphraseOnly');
    }
    await this.#unlocking.withPassphrase(context, context.passphrase);
  }

  proveByRecoveryCode(context: CallerContext, code: string): Promise<void> {
    return this.#unlocking.withRecoveryCode(context, code);
  }

  /**
   * Asks only if the vault is locked, or there are grants to resume. Callers that wait together share one prompt, and
   * its answer. A passphrase that is given is always checked, so that it shows up a vault that is not the human's own.
   * It resumes only `resumption`, while a prompt offers every paused grant by default.
   */
  async unlock(
    context: CallerContext & { task?: Task },
    purpose?: string,
    resumption?: Resumption,
  ): Promise<void> {
    const { file, remembered } = this.#parts;
    const vault = file.open();
    if (context.passphrase !== undefined) {
      await this.#unlocking.withPassphrase(context, context.passphrase);
      // The panel aborts the call when the human changes their choice while the passphrase is checked.
      remembered.resume(context.signal.aborted ? [] : (resumption?.grants ?? []), context.caller);
      return;
    }
    const hasToResume = (): boolean =>
      remembered.paused().some((grant) => resumption?.grants.includes(grant));
    if (vault.unlocked && !hasToResume()) {
      return;
    }
    const offered = resumption?.grants ?? (this.#parts.prompter ? remembered.paused() : []);
    const action = this.#unlockAction(purpose, offered, resumption);
    if (action.onlyUnlocks && !vault.unlocked && context.transport === 'socket') {
      action.unlockFor = { caller: context.caller, purpose, command: context.task?.command };
    }
    const app = this.#requirePrompter(action);
    const refusalsBefore = this.#unlockRefusals;
    let isAnswered = false;
    const isDone = (): boolean => vault.unlocked && (isAnswered || !hasToResume());
    const onProof = (resume: boolean): void => {
      isAnswered = true;
      remembered.resume(resume || resumption?.isChosen ? offered : [], context.caller);
    };
    const show = async (signal: AbortSignal): Promise<boolean> => {
      this.#openUnlockPrompt = new AbortController();
      const untilUnlocked = AbortSignal.any([signal, this.#openUnlockPrompt.signal]);
      await this.#ask(app, context, { action: attributed(action, context), onProof }, untilUnlocked);
      this.#unlockRefusals += isDone() || context.signal.aborted ? 0 : 1;
      return isDone();
    };
    const settled = (): boolean | undefined =>
      isDone() || refusalsBefore !== this.#unlockRefusals ? isDone() : undefined;
    await this.#prompt(context, action, show, settled);
  }

  /** Where no prompt can offer a choice, or the human has made it, the grants are part of what is proved. */
  #unlockAction(purpose: string | undefined, offered: Grant[], resumption: Resumption | undefined): Action {
    const views = offered.map(this.#parts.viewOf);
    const unlocking = this.#parts.file.unlocked ? [] : ['unlock the vault'];
    const resuming = `resume ${counted(offered.length, 'remembered approval')}`;
    if (offered.length > 0 && (resumption?.isChosen || !this.#parts.prompter)) {
      return { summary: [...unlocking, resuming].join(' and '), context: [], items: rememberedLines(views) };
    }
    const summary = [...unlocking, ...(purpose ? [purpose] : [])].join(' and ') || resuming;
    return {
      summary,
      context: [],
      items: [],
      onlyUnlocks: true,
      ...(views.length > 0 && { resumable: views }),
    };
  }

  #requirePrompter(action: Action): Prompter {
    this.#parts.file.open();
    if (this.#parts.prompter) {
      return this.#parts.prompter;
    }
    // With no purpose, the command is `vault unlock` itself, which is the human's.
    if (action.unlockFor?.purpose === undefined) {
      throw passphraseRequired(action, 'noApp');
    }
    this.onLockedOut?.(action.unlockFor);
    throw passphraseRequired(action, 'lockedOut');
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
    let outcome: Outcome = 'cancelled';
    // The queue decides when to ask, and may refuse. Only what is seen here counts as a yes.
    let isAccepted = false;
    const showInTime = async (signal: AbortSignal): Promise<boolean> => {
      isAccepted = (await show(signal)) && !signal.aborted;
      outcome = signal.aborted ? 'timeout' : outcome;
      return isAccepted;
    };
    const settledMeanwhile = (): boolean | undefined => {
      const answer = settled?.();
      isAccepted = answer === true;
      return answer;
    };
    if (!(await this.#queue.run(callerKey, context.signal, showInTime, settledMeanwhile)) || !isAccepted) {
      throw promptRefused(
        this.#parts.file.open(),
        context.caller,
        action,
        context.signal.aborted ? 'abandoned' : outcome,
      );
    }
  }

  async #ask(
    app: Prompter,
    context: CallerContext,
    { action, onProof }: Question,
    signal: AbortSignal,
  ): Promise<boolean> {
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
    const choice = osPrompt && action.resumable ? await app.askToResume(action, signal) : undefined;
    if (choice === 'cancel') {
      return false;
    }
    const outcome = await osPrompt?.verify(fits ? fullReason : action.summary, signal);
    if (outcome === 'refused' || signal.aborted) {
      return false;
    }
    if (outcome === 'verified' && (await this.#unlocking.afterOsPrompt(context))) {
      onProof?.(choice === 'resume');
      return true;
    }
    const neverNamed = mustBeNamed && osNamesIt && outcome === 'unavailable';
    if (neverNamed && !(await app.confirm(action, signal))) {
      return false;
    }
    const check = async (passphrase: string, resume: boolean): Promise<void> => {
      await this.#unlocking.withPassphrase(context, passphrase);
      if (!signal.aborted) {
        onProof?.(resume);
      }
    };
    return app.askPassphrase(action, check, signal);
  }
}
