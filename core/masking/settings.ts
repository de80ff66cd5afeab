/** Tells a secret from an ordinary setting, by its name and by the look of its value. */

/** A shorter text would match by chance, and wreck the output. */
export const SHORTEST_MASKED = 6;
const EVERYDAY_WORDS = new Set(
  'production development staging localhost default enabled disabled undefined postgres mariadb 127.0.0.1 0.0.0.0'.split(
    ' ',
  ),
);

const SECRET_WORD =
  /secret|passw|passphrase|credential|token|(?:key|pass|pwd)s?(?:_|$)|(?:^|_)(?:pw|pin|auth|authorization|cookie|session|sig|signature|salt|seed|mnemonic|otp|codes|string_data)(?:_|$)/;
/** `token_url` and `SharedAccessKeyName` describe a secret, and are not secrets themselves. */
const PUBLIC_WORD =
  /(?:^|_)(?:(?:user|host)?name|user|login|email|host|machine|server|port|domain|ur[il]|endpoint|registry|path|file|dir|type|kind|mode|method|provider|algorithm|header|version|ttl|timeout|expiry|expires|region|cluster|context|namespace|image|database)$/;
const SWITCH_OR_PLACEHOLDER = /^(?:true|false|yes|no|on|off|null|none|[01]|\$\{\w+\}|[|>][+-]?|\{\}|\[\]|)$/i;
const LONGEST_WORD = 20;
const MOST_MIXED_WORDS = 2;

export function isMaskable(value: string): boolean {
  const trimmed = value.trim();
  return Buffer.byteLength(trimmed) >= SHORTEST_MASKED && !EVERYDAY_WORDS.has(trimmed.toLowerCase());
}

function snakeCase(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])|[^A-Za-z]+/g, '_')
    .replace(/_$/, '')
    .toLowerCase();
}

/** A name such as `host` or `token_url`, whose value is public however it looks. */
export function isPublicName(name: string): boolean {
  return PUBLIC_WORD.test(snakeCase(name));
}

export function isSecretName(name: string): boolean {
  const words = snakeCase(name);
  return SECRET_WORD.test(words) && !PUBLIC_WORD.test(words);
}

/** True for `true`, `${TOKEN}`, YAML's `|` and the like, which hold no secret under any name. */
export function isPlaceholder(value: string): boolean {
  return SWITCH_OR_PLACEHOLDER.test(value);
}

/** Made at its first use: a pattern with Unicode properties is slow to make, and most runs need none. */
let ordinaryWord: RegExp | undefined;

/** Letters in one case or in camel case, a number, or a short mixture such as `v1beta1`. */
function isOrdinaryWord(word: string): boolean {
  ordinaryWord ??= /^(?:\p{Ll}+|\p{Lu}+|\p{Ll}*(?:\p{Lu}\p{Ll}{2,})+|\p{Lo}+|\d{1,7}|.{1,7})$/u;
  return ordinaryWord.test(word);
}

/** Words, small numbers, host names and paths, as opposed to anything that was generated. */
export function isOrdinaryText(text: string): boolean {
  let mixedWords = 0;
  for (const [word] of text.matchAll(/[\p{L}\p{N}]+/gu)) {
    mixedWords += Number(word.length > 3 && /\d\D|\D\d/.test(word));
    if (word.length > LONGEST_WORD || !isOrdinaryWord(word) || mixedWords > MOST_MIXED_WORDS) {
      return false;
    }
  }
  return !/[!^]/.test(text);
}

export function isSecretSetting(name: string, value: string): boolean {
  if (isPlaceholder(value)) {
    return false;
  }
  return isSecretName(name) || !(isPublicName(name) || isOrdinaryText(value));
}
