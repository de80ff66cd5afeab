import type { OsPrompt } from './prompts.ts';

/** The part of Electron's `systemPreferences` that is needed. */
export interface TouchIdApi {
  canPromptTouchID(): boolean;
  promptTouchID(reason: string): Promise<void>;
}

export function touchId(api: TouchIdApi): OsPrompt {
  return {
    name: 'Touch ID',
    showsReason: true,
    async verify(reason) {
      try {
        // Not gated on the sensor: with the lid shut, macOS asks for the account's password instead.
        await api.promptTouchID(reason);
        return 'verified';
      } catch {
        // The error has no code. With a working sensor it means "no"; without one the passphrase gets its turn.
        return api.canPromptTouchID() ? 'refused' : 'unavailable';
      }
    },
  };
}
