/** What the CLI, the window and the broker all know of age files and keys. It needs no cryptography. */
import { Failure } from '../errors.ts';
import { counted } from '../text.ts';

export const SHARING_LIMITS = {
  /** The prompt lists each of them. */
  secrets: 500,
  recipients: 50,
  /** A post-quantum public key has about 2,000 characters. */
  keyLength: 2500,
  keyFileBytes: 1024 * 1024,
  /** The JSON inside a file, which the broker holds and parses whole. */
  contentBytes: 16 * 1024 * 1024,
  /** Room for that content in ASCII armor, saved as UTF-16. */
  fileBytes: 48 * 1024 * 1024,
} as const;

const ASK_FOR_KEY =
  'Nothing was written. Ask for the public key, which starts with age1. The receiver gets it with: agent-password share key';
const PRIVATE_KEY = /AGE-SECRET-KEY-|AGE-PLUGIN-|-----BEGIN [A-Z ]*PRIVATE KEY|PuTTY-User-Key-File/i;
const SSH_PUBLIC_KEY = /(^|\s)(sk-)?(ssh-(rsa|dss|ed25519)|ecdsa-sha2-)\S*(\s|$)|BEGIN SSH2 PUBLIC KEY/;
/** Bech32 has no 1, b, i or o after its separator. */
const PUBLIC_KEY = /^age1((pq|tag|tagpq)1)?[02-9ac-hj-np-z]{58,}$/;
const PLUGIN_KEY = /^age1[a-z][a-z\d-]{1,19}1[02-9ac-hj-np-z]{40,}$/;

export function isPrivateKey(text: string): boolean {
  return PRIVATE_KEY.test(text);
}

function isOtherKey(text: string): boolean {
  return isPrivateKey(text) || SSH_PUBLIC_KEY.test(text);
}

/** Whether the text was meant as a key of any kind, and not as the name of a file. */
export function looksLikeKey(text: string): boolean {
  return isOtherKey(text) || /^age1[a-z\d]{20}[^./\\]*$/i.test(text.trim());
}

/** By its form alone. The broker checks its checksum. */
export function isRecipient(text: string): boolean {
  return PUBLIC_KEY.test(text) && text.length <= SHARING_LIMITS.keyLength;
}

function whyNoRecipient(text: string): string {
  if (isPrivateKey(text)) {
    return 'is a private key, which only its owner may have';
  }
  if (SSH_PUBLIC_KEY.test(text)) {
    return 'is an SSH key, and only age public keys can be used';
  }
  if (PLUGIN_KEY.test(text) && !isRecipient(text)) {
    return 'is the key of an age plugin, which cannot be used here';
  }
  return /^age1/i.test(text) ? 'is mistyped or cut short' : 'is not an age public key';
}

/** The error names the place and never repeats the text, which may be a private key. */
export function badRecipient(place: string, text: string): Failure {
  return new Failure('bad_input', `${place} ${whyNoRecipient(text)}.`, ASK_FOR_KEY);
}

/** The lines of a key file that are not blank or comments, each with its number. */
export function keyLines(text: string): { line: number; text: string }[] {
  return text
    .split(/\r\n|\r|\n/)
    .map((each, index) => ({ line: index + 1, text: each.replace(/(^|\s)#.*/s, '').trim() }))
    .filter((each) => each.text !== '');
}

/** Reads keys as age's own files have them, and as people paste them: also with commas, quotes and a comment after. */
export function recipientsIn(text: string, source: string): string[] {
  const lines = keyLines(text);
  if (lines.length === 0) {
    throw new Failure('bad_input', `There is no key in ${source}.`, ASK_FOR_KEY);
  }
  return lines.flatMap(({ line, text: content }) => {
    // That is how age-keygen prints it.
    const words = content.replace(/^Public key:/i, '').match(/[^\s,;"'`]+/g) ?? [content];
    const bad = words.find((word) => !isRecipient(word));
    if (bad !== undefined) {
      const place = /[\r\n]/.test(text) ? `Line ${line} of ${source}` : `The text in ${source}`;
      // The mark of an SSH or private key may be in any word of its line.
      throw badRecipient(place, isOtherKey(content) ? content : bad);
    }
    return words;
  });
}

export function requireFewEnough(secrets: number): void {
  if (secrets > SHARING_LIMITS.secrets) {
    throw new Failure(
      'limit',
      `${counted(secrets, 'secret')} are over the limit of ${SHARING_LIMITS.secrets} in one shared file.`,
      'Share fewer at a time. To move a whole vault, make a backup.',
    );
  }
}

export function withPrefix(id: string, prefix: string | undefined): string {
  const folder = prefix?.replace(/\/$/, '');
  return folder ? `${folder}/${id}` : id;
}
