export function recoveryCodeText(code: string): string {
  return [
    `Recovery code: ${code}`,
    'It is shown only now, and it is the only way in if you forget the passphrase.',
    'Keep it away from this computer: whoever has it can open the vault.',
  ].join('\n');
}
