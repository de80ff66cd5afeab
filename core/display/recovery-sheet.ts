/** The words around a recovery code, on paper and in a file. */
export const RECOVERY_SHEET = {
  title: 'agent-password recovery code',
  advice: [
    'If you forget your passphrase, choose "Forgot the passphrase?" on the unlock screen and type this code.',
    'Whoever has it can open your vault and its backups. Keep it away from the computer that your agents work on.',
    'A newer code replaces this one.',
  ],
} as const;
