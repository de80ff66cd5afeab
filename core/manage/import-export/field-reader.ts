/**
 * Reading values for a backup or an export. The summary goes out before the file, so every value is checked first.
 * Only the first few megabytes are kept from that pass, and the rest are decrypted again as they are written.
 */
import { type Proof, pacer, type Secret, type Vault } from '../../kernel/api.ts';

const KEPT_BYTES = 8 * 1024 * 1024;
const CHUNK_LENGTH = 64 * 1024;

export interface CheckedField {
  name: string;
  /** The size of what `read` returns, in UTF-8. */
  bytes: number;
  read(): string;
}

/** Resolves to undefined if any field is missing or not authentic. */
export type FieldReader = (secret: Secret) => Promise<CheckedField[] | undefined>;

export function fieldReader(
  snapshot: Vault,
  proof: Proof,
  encode: (value: string) => string = (value) => value,
): FieldReader {
  const pace = pacer();
  let room = KEPT_BYTES;

  // Separate functions, so that a closure never keeps a value alive by accident.
  const fromMemory = (text: string) => (): string => text;
  const fromSnapshot = (secret: Secret, name: string) => (): string =>
    encode(proof.readFields(snapshot, secret, [name]).get(name) ?? '');

  return async (secret) => {
    const fields: CheckedField[] = [];
    for (const name of secret.metadata.fields) {
      await pace();
      const value = proof.openFields(snapshot, secret, [name])?.get(name);
      if (value === undefined) {
        return undefined;
      }
      const text = encode(value);
      const bytes = Buffer.byteLength(text);
      room -= bytes;
      fields.push({ name, bytes, read: room >= 0 ? fromMemory(text) : fromSnapshot(secret, name) });
    }
    return fields;
  };
}

/** Joins small pieces of text, since each chunk costs a write. */
export function* inChunks(pieces: Iterable<string>): Generator<string> {
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = '';
    }
  }
  yield chunk;
}
