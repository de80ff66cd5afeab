/** A secret with a TOTP seed in the field `totp` also offers the current code as `otp`, and so on for `totp_2`. */

export function isSeedField(name: string): boolean {
  return /^totp(_\d+)?$/.test(name);
}

/** The field that holds the seed, if `name` stands for a code. A stored field of that name comes first. */
export function seedFieldFor(stored: readonly string[], name: string): string | undefined {
  const seed = `t${name}`;
  return isSeedField(seed) && stored.includes(seed) && !stored.includes(name) ? seed : undefined;
}

/** The codes that a secret with these fields offers. */
export function codeFields(stored: readonly string[]): string[] {
  return stored.map((name) => name.slice(1)).filter((name) => seedFieldFor(stored, name) !== undefined);
}
