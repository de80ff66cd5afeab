/** The parts of a value that a program may print without the rest. */
import { colonSecrets, credentialsIn, unquotedForms } from './credentials.ts';
import { isHardToGuess } from './guessing.ts';
import { bareValue, isBase64Line, type Line, LineReader, splitLines } from './lines.ts';
import { isMaskable, isSecretName } from './settings.ts';

export interface Parts {
  /** Secrets within the value, such as a URL's password. */
  secrets: string[];
  /** The lines of a multi-line value, but for those that are only structure. */
  lines: string[];
}

const SHORTEST_LINE = 8;
const SHORTEST_UNNAMED_JSON_STRING = 20;
const LONGEST_DECODED = 16_384;
/** In base64 of printable ASCII, each group of four begins with one of these letters. */
const MAY_ENCODE_ASCII = /^(?:[C-Za-f]...)*(?:[C-Za-f].{1,2})?$/;
const NEXT_PAIR = /[;&, ][\w .-]{1,40}=/;
/** A comment, another setting or a host's name, which may have been taken in with a secret. */
const PUBLIC_ENDING = new RegExp(`(?:\\s[#;]|@[\\w-]+[.:(/]|${NEXT_PAIR.source}).*`);
/** Several lines, each of base64 or PEM armour, as in a key or a chain of certificates. No such line holds a secret. */
const KEY_FILE_LINE = /(?:[A-Za-z0-9+/]+={0,2}|-----[A-Z0-9 ]+-----)/;
const KEY_FILE = new RegExp(`^(?:${KEY_FILE_LINE.source}\\r?\\n){1,2000}${KEY_FILE_LINE.source}$`);
/** Enough for a file that holds a header that holds base64 that holds `user:password`. */
const DEEPEST_NESTING = 4;

/** Undefined if the value is not JSON. */
export function jsonSecrets(value: string): string[] | undefined {
  if (!/^[{[]/.test(value)) {
    return undefined;
  }
  const secrets: string[] = [];
  try {
    JSON.parse(value, (key, member: unknown) => {
      if (key !== '' && typeof member === 'string') {
        const isLong = member.length >= SHORTEST_UNNAMED_JSON_STRING && !/^https?:/.test(member);
        const isNamed = /key|secret|token|pass/i.test(key) || isSecretName(key);
        secrets.push(...(isLong || isNamed ? [member] : credentialsIn(member)));
      }
      return member;
    });
  } catch {
    return undefined;
  }
  return secrets;
}

/** Basic credentials, .npmrc's `_auth` and Kubernetes' data are base64 of readable text. */
function decodedBase64(text: string): string[] {
  if (text.length > LONGEST_DECODED || !MAY_ENCODE_ASCII.test(text)) {
    return [];
  }
  const decoded = Buffer.from(text, 'base64').toString('latin1');
  return /^[\t\n\r -~]+$/.test(decoded) && btoa(decoded).startsWith(text) ? [decoded] : [];
}

function lineSecrets({ text, isStructure, secret }: Line): string[] {
  if (secret !== undefined) {
    return [...unquotedForms(secret), bareValue(secret), ...credentialsIn(text)];
  }
  return [...credentialsIn(text), ...(isStructure ? [] : colonSecrets(text))];
}

function fileParts(value: string, inJson: string[] | undefined): Parts {
  // Not a constant of the module: it is slow to make, and most runs have no value with several lines.
  const sixLettersOrDigits = /^(?:[^\p{L}\p{N}]*[\p{L}\p{N}]){6}/u;
  const reader = new LineReader();
  const secrets = [inJson ?? []];
  const lines: string[] = [];
  for (const line of splitLines(value).map((each) => reader.read(each))) {
    const found = inJson || isBase64Line(line.text) ? [] : lineSecrets(line);
    const isDistinctive = line.text.length >= SHORTEST_LINE && sixLettersOrDigits.test(line.text);
    secrets.push(found);
    if (isDistinctive && (!line.isStructure || found.length > 0)) {
      lines.push(line.text);
    }
  }
  return { secrets: secrets.flat(), lines };
}

function singleLineSecrets(text: string): string[] {
  if (isBase64Line(text)) {
    return decodedBase64(text);
  }
  // In a connection string, the first setting does not reach to the end of the line.
  const { secret = '' } = new LineReader().read(text);
  const isOneSetting = secret !== '' && !NEXT_PAIR.test(secret);
  return lineSecrets({ text, isStructure: false, ...(isOneSetting ? { secret } : {}) });
}

function distinctSecrets(secrets: string[], value: string): string[] {
  const distinct = new Set(secrets.map((secret) => secret.trim()));
  return [...distinct].filter((secret) => secret !== '' && secret !== value);
}

/** Does not look inside the secrets that it finds. */
function directParts(value: string): Parts {
  const inJson = jsonSecrets(value);
  const { secrets, lines } = /[\r\n]/.test(value)
    ? fileParts(value, inJson)
    : { secrets: inJson ?? singleLineSecrets(value), lines: [] };
  return { secrets: distinctSecrets(secrets, value), lines };
}

/** The secrets of `directParts`, without reading a key or JSON line by line. */
function directSecrets(value: string): string[] {
  const secrets = KEY_FILE.test(value) ? [] : jsonSecrets(value);
  return secrets ? distinctSecrets(secrets, value) : directParts(value).secrets;
}

/** Applies `read` to the value, then to each secret that it finds, and so on. */
function nestedSecrets(value: string, read: (text: string) => string[]): string[] {
  const secrets = new Set<string>();
  let unread = [value.trim()];
  for (let depth = 0; depth < DEEPEST_NESTING && unread.length > 0; depth += 1) {
    unread = [...new Set(unread.flatMap(read))].filter(
      (secret) => isMaskable(secret) && !secrets.has(secret),
    );
    for (const secret of unread) {
      secrets.add(secret);
    }
  }
  return [...secrets];
}

export function partsOf(value: string): Parts {
  const lines: string[][] = [];
  const secrets = nestedSecrets(value, (text) => {
    const parts = directParts(text);
    lines.push(parts.lines);
    return parts.secrets;
  });
  return { secrets, lines: lines.flat() };
}

/** The secrets of `partsOf`, at less cost. */
export function secretsIn(value: string): string[] {
  return nestedSecrets(value, directSecrets);
}

/**
 * Whether a caller who does not have the value may be shown that its text matches this part. Names and punctuation
 * are easy to guess, so every secret within the part must be hard to guess too.
 */
export function isUnguessable(part: string, depth = 0): boolean {
  const isBase64 = isBase64Line(part);
  if (depth > DEEPEST_NESTING || !isHardToGuess(isBase64 ? part : part.replace(PUBLIC_ENDING, ''))) {
    return false;
  }
  const within = isBase64 ? decodedBase64(part) : directSecrets(part);
  return within.every((secret) => isUnguessable(secret, depth + 1));
}
