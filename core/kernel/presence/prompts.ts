/** What a host provides so that the broker can ask the human. */
import { counted } from '../../protocol/text.ts';
import type { Caller, GrantView } from '../../protocol/views.ts';

/** The program that needs the vault unlocked. It is for display, and decides nothing. */
export interface UnlockFor {
  caller: Caller;
  /** Completes "unlock the vault to …". */
  purpose?: string | undefined;
  /** What the program says that it will run, masked. It is not yet safe to show. */
  command?: string | undefined;
}

/** One thing to be done, in words that are already safe to show. */
export interface Action {
  /** Completes "to …", as in "delete the secret github". */
  summary: string;
  /** Who asks, and on what terms. */
  context: string[];
  /** Every thing that it touches. No prompt may leave one out. */
  items: string[];
  /** The action grants access, so in the app a native dialog or the OS prompt must describe it. */
  grants?: boolean;
  /** The approval panel shows all of this action, so a passphrase typed there needs no dialog. */
  panelSuffices?: boolean;
  /** Paused remembered grants. The prompt lists them, and lets the human choose whether to resume them. */
  resumable?: GrantView[];
  /** The action only unlocks the vault, so no dialog has to come first. */
  onlyUnlocks?: boolean;
  /** With `onlyUnlocks`, when a program has found the vault locked. */
  unlockFor?: UnlockFor | undefined;
}

/** Touch ID, or its like on another system. */
export interface OsPrompt {
  name: string;
  /** False when the prompt's text is fixed, so that a dialog must name the action before it. */
  showsReason: boolean;
  /** Whether it is set up and would really ask. A prompt with no probe is always tried. */
  probe?(): Promise<boolean>;
  verify(reason: string, signal: AbortSignal): Promise<'verified' | 'refused' | 'unavailable'>;
}

/** The app's own prompts. Each resolves to false when the human cancels or the signal aborts. */
export interface Prompter {
  /** A native dialog. It shows that the human saw the action, and proves nothing more. */
  confirm(action: Action, signal: AbortSignal): Promise<boolean>;
  /** A native dialog that lists `action.resumable`, before an OS prompt that could not. */
  askToResume(action: Action, signal: AbortSignal): Promise<'resume' | 'leave-paused' | 'cancel'>;
  /**
   * Asks until `check` accepts a passphrase. `check` throws a Failure to be shown beside the box. `resume` is the
   * human's choice about `action.resumable`.
   */
  askPassphrase(
    action: Action,
    check: (passphrase: string, resume: boolean) => Promise<void>,
    signal: AbortSignal,
  ): Promise<boolean>;
}

export function actionLines(action: Action): string[] {
  return [...action.items, ...action.context];
}

/** More than this cannot be checked by eye. */
const MOST_LISTED = 100;

/** A list too long to check is not cut, which could hide an id: the prompt says to assume the worst. */
export function idsForPrompt(ids: string[]): string {
  return ids.length > MOST_LISTED
    ? `${counted(ids.length, 'secret')}, too many to list. This may include any secret in your vault`
    : ids.join(', ');
}
