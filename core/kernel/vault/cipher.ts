/** The vault's primitives. docs/vault-format.md specifies each, and must change with this file. */
import { createHash, createHmac, hkdfSync, randomBytes, timingSafeEqual } from 'node:crypto';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';

export const KEY_BYTES = 32;
const NONCE_BYTES = 24;
const PADDING_BLOCK = 32;
const PADDING_MARK = 0x80;

export type Part = string | number | Uint8Array;

/** Joins parts so that no two lists give the same bytes: each follows its length. */
export function frame(parts: readonly Part[]): Buffer {
  const chunks: Uint8Array[] = [];
  for (const part of parts) {
    const bytes = part instanceof Uint8Array ? part : Buffer.from(String(part));
    const length = Buffer.allocUnsafe(4);
    length.writeUInt32BE(bytes.length);
    chunks.push(length, bytes);
  }
  return Buffer.concat(chunks);
}

export function deriveKey(material: Uint8Array, salt: string, purpose: string): Buffer {
  return Buffer.from(hkdfSync('sha256', material, salt, `agent-password/1/${purpose}`, KEY_BYTES));
}

export function digest(parts: readonly Part[]): Buffer {
  return createHash('sha256').update(frame(parts)).digest();
}

export function mac(key: Uint8Array, parts: readonly Part[]): Buffer {
  return createHmac('sha256', key).update(frame(parts)).digest();
}

export function sameBytes(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && timingSafeEqual(left, right);
}

/** Encrypts under a fresh nonce. Padding hides the exact length of a password. */
export function seal(key: Uint8Array, plaintext: Uint8Array, context: readonly Part[]): Buffer {
  const padded = Buffer.alloc((Math.floor(plaintext.length / PADDING_BLOCK) + 1) * PADDING_BLOCK);
  padded.set(plaintext);
  padded[plaintext.length] = PADDING_MARK;
  const nonce = randomBytes(NONCE_BYTES);
  const ciphertext = xchacha20poly1305(key, nonce, frame(context)).encrypt(padded);
  padded.fill(0);
  return Buffer.concat([nonce, ciphertext]);
}

/** Returns undefined when the key, the context or any byte is not the one that was sealed. */
export function unseal(key: Uint8Array, sealed: Uint8Array, context: readonly Part[]): Buffer | undefined {
  let padded: Uint8Array;
  try {
    const cipher = xchacha20poly1305(key, sealed.subarray(0, NONCE_BYTES), frame(context));
    padded = cipher.decrypt(sealed.subarray(NONCE_BYTES));
  } catch {
    return undefined;
  }
  const mark = padded.findLastIndex((byte) => byte !== 0);
  return padded[mark] === PADDING_MARK ? Buffer.from(padded.buffer, padded.byteOffset, mark) : undefined;
}
