/** What a caller is told when presence was not proved. */

import { Failure } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import type { Vault } from '../vault/vault.ts';
import { type Action, actionLines } from './prompts.ts';

export type Outcome = 'cancelled' | 'timeout' | 'abandoned';

const HINTS = {
  passphraseOnly: 'Give it with --passphrase-file, or run the command in a terminal.',
  noApp: 'Give it with --passphrase-file, run the command in a terminal, or start the app.',
  lockedOut:
    "Ask the human to unlock the vault, in the broker's terminal or with agent-password vault unlock. Then repeat the command.",
};

const WRONG = {
  passphrase: [
    'Wrong passphrase.',
    'Try again. If it is lost, use the recovery code: agent-password vault recover',
  ],
  recovery: ['Wrong recovery code.', 'It has 8 groups of 4 characters, and only the newest code works.'],
} as const;

export function passphraseRequired(action: Action, why: keyof typeof HINTS): Failure {
  const message = `The passphrase is needed to ${action.summary}.`;
  return new Failure('passphrase_required', message, HINTS[why], actionLines(action));
}

/** Also logs the refusal. */
export function promptRefused(vault: Vault, caller: Caller, { summary }: Action, outcome: Outcome): Failure {
  appendAudit(vault, callerEvent(caller, 'presence.refused', { detail: { summary, outcome } }));
  return new Failure(
    'presence_refused',
    `The prompt to ${summary} ${outcome === 'timeout' ? 'timed out' : 'was cancelled'}.`,
    'Nothing was changed. Try again when the human is ready.',
  );
}

/** Also logs the attempt. */
export function wrongAttempt(vault: Vault, caller: Caller, slot: keyof typeof WRONG): Failure {
  appendAudit(vault, callerEvent(caller, 'presence.wrong', { detail: { slot } }));
  return new Failure('wrong_passphrase', WRONG[slot][0], WRONG[slot][1]);
}
