/** Which values of a `.env` file are references, which are plain settings, and which are to be kept secret. */

export const REFERENCE_PREFIX = 'agent-password:';

/** The `id:field` that a value refers to, if it is a reference. */
export function referenceIn(value: string): string | undefined {
  return value.startsWith(REFERENCE_PREFIX) ? value.slice(REFERENCE_PREFIX.length) : undefined;
}

const SECRET_NAME = new RegExp(
  [
    'SECRET',
    'PASSW(OR)?D',
    'PASSPHRASE',
    'CREDENTIAL',
    'APIKEY',
    '(^|[_.-])(KEYS?|TOKEN|PASS|PWD?|PIN|SALT|PEPPER|AUTH|PRIVATE|SEED|MNEMONIC|OTP|COOKIE)([_.-]|$)',
    '(KEY|TOKEN|[^Y]PASS|PWD)$',
  ].join('|'),
  'i',
);
/** TOKEN_TTL and KEY_PATH are about a secret, and are none themselves. */
const ABOUT_A_SECRET =
  /[_.-](TTL|TIMEOUT|EXPIRY|EXPIRES(_IN)?|LENGTH|ROUNDS|HOST|PORT|DOMAIN|NAME|HEADER|TYPE|MODE|METHOD|PROVIDER|ALGORITHM|USER(NAME)?)$/i;
const NAMES_A_PLACE = /[_.-](PATH|FILE|DIR|URL|URI)$/i;
const SUBSTITUTION = /\$\{[A-Za-z_]\w*\}/g;
/** As in ${HOME}/keys/gcp.json. */
const PATH_FROM_VARIABLE = /^\$\{[A-Za-z_]\w*\}[/\\]/;
const SWITCH = /^(true|false|yes|no|on|off|null|none|[01])$/i;
const LONGEST_WORD = 20;
const LONGEST_MIXED_WORD = 6;
const LONGEST_NUMBER = 10;

/** Such as "production", "MyShop", "8080" or "v2", and unlike anything that was generated. */
function isOrdinaryWord(word: string): boolean {
  if (/^\d+$/.test(word)) {
    return word.length <= LONGEST_NUMBER;
  }
  const isPronounced = /^(\p{Ll}+|\p{Lu}+|\p{Ll}*(\p{Lu}\p{Ll}{2,})+|\p{Lo}+)$/u.test(word);
  return word.length <= (isPronounced ? LONGEST_WORD : LONGEST_MIXED_WORD);
}

/** The bound keeps the time in proportion to the text. A longer password is no ordinary word, and so counts anyway. */
function hasCredentials(value: string): boolean {
  return /:\/\/[^/@\s:]*:[^@\s]{1,1000}@|(password|pwd|secret|token|key|sig)=[^&;\s]/i.test(value);
}

/** When in doubt it is a secret: moving a setting costs nothing, and leaving a key costs the key. */
export function looksSecret(name: string, written: string): boolean {
  // A template holds no more than its own text.
  const value = written.replace(SUBSTITUTION, '');
  const isAboutOne =
    ABOUT_A_SECRET.test(name) ||
    PATH_FROM_VARIABLE.test(written) ||
    (NAMES_A_PLACE.test(name) && /[/.\\]/.test(value));
  if (value === '' || SWITCH.test(value) || referenceIn(value) !== undefined) {
    return false;
  }
  if ((SECRET_NAME.test(name) && !isAboutOne) || hasCredentials(value)) {
    return true;
  }
  const isUuid = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-/i.test(value);
  return isUuid || /[!%^\n]/.test(value) || !value.split(/[^\p{L}\p{N}]+/u).every(isOrdinaryWord);
}

/** The text without each `$NAME` of these variables, since a template holds no more than its own text. */
export function withoutVariables(text: string, names: ReadonlySet<string>): string {
  return text.replace(/\$(\w+)/g, (whole, name: string) => (names.has(name) ? '' : whole));
}
