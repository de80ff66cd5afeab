// A reader of backup format 1, written from docs/backup-format.md. It imports nothing from the product.

import { derive, digest, passphraseKey, unseal } from '../kernel/vault/decryptor.ts';

/** Returns the entries. Throws if any byte is not as it was written. */
export function decryptBackup(bytes, passphrase) {
  const [magic, headerText] = bytes.toString('latin1').split('\n', 2);
  if (magic !== 'agent-password backup 1') {
    throw new Error('not a backup of format 1');
  }
  const { id, salt, passphrase: slot } = JSON.parse(headerText);
  const slotKey = passphraseKey(passphrase, JSON.parse(slot.params));
  const innerKey = unseal(slotKey, Buffer.from(slot.sealed, 'hex'), ['slot', id, 'passphrase', slot.params]);
  const key = derive(innerKey, salt, 'backup');

  let position = magic.length + headerText.length + 2;
  const headDigest = digest([bytes.subarray(0, position)]);
  const chunks = [];
  for (let last = 0; last === 0; ) {
    last = bytes[position];
    const end = position + 5 + bytes.readUInt32BE(position + 1);
    chunks.push(unseal(key, bytes.subarray(position + 5, end), ['backup', headDigest, chunks.length, last]));
    position = end;
  }
  if (position !== bytes.length) {
    throw new Error('bytes after the last chunk');
  }
  return Buffer.concat(chunks)
    .toString()
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}
