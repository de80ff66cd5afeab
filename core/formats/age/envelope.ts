/** Telling an age file from other files, with no key and no cryptography. */
import { utf16Order } from '../text-encoding.ts';

const AGE_MAGIC = 'age-encryption.org/';
const ARMOR_START = '-----BEGIN AGE ENCRYPTED FILE-----';
const RECOGNISED_BYTES = 1024;

/** Armor is ASCII, but an editor or PowerShell may have saved it with a byte-order mark, or as UTF-16. */
export function armorText(bytes: Buffer): string {
  return new TextDecoder(utf16Order(bytes.subarray(0, RECOGNISED_BYTES)) ?? 'utf-8').decode(bytes);
}

export function isBinaryAgeFile(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, AGE_MAGIC.length) === AGE_MAGIC;
}

/** Also true of a binary file that was spoiled by being saved as text, so that it is reported as damaged. */
export function isAgeFile(bytes: Buffer): boolean {
  const start = armorText(bytes.subarray(0, RECOGNISED_BYTES)).trimStart();
  return start.replace(/^```\w*\s+/, '').startsWith(ARMOR_START) || start.startsWith(AGE_MAGIC);
}
