const LOWER = 'abcdefghijkmnopqrstuvwxyz';
const UPPER = 'ABCDEFGHJKLMNPQRSTUVWXYZ';
const DIGITS = '23456789';
/** None of these needs escaping inside quotes in a shell, an env file or JSON. */
const SYMBOLS = '%*+,-./:=?@^_~';

export const PASSWORD_LENGTH = { shortest: 8, usual: 24, longest: 128 } as const;

/** Bytes past the last whole multiple of the alphabet are dropped, so no character is favoured. */
function randomText(alphabet: string, length: number): string {
  const bound = 256 - (256 % alphabet.length);
  let text = '';
  while (text.length < length) {
    const bytes = crypto.getRandomValues(new Uint8Array(length)).filter((byte) => byte < bound);
    text += Array.from(bytes, (byte) => alphabet[byte % alphabet.length]).join('');
  }
  return text.slice(0, length);
}

/** Has a character of each class, as many sites demand, and none of the look-alikes l, I, 1, O and 0. */
export function generatePassword(length: number, withSymbols: boolean): string {
  const classes = [LOWER, UPPER, DIGITS, ...(withSymbols ? [SYMBOLS] : [])];
  if (!Number.isInteger(length) || length < PASSWORD_LENGTH.shortest || length > PASSWORD_LENGTH.longest) {
    throw new RangeError(
      `A password has ${PASSWORD_LENGTH.shortest} to ${PASSWORD_LENGTH.longest} characters.`,
    );
  }
  for (;;) {
    const password = randomText(classes.join(''), length);
    if (classes.every((members) => [...members].some((member) => password.includes(member)))) {
      return password;
    }
  }
}
