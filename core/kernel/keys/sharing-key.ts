/**
 * The vault's age key, to which others encrypt secrets. It is always generated here, so no caller can plant one. Its
 * record is sealed and revocable: a locked vault cannot name it, and a replaced one does not come back.
 */
import * as z from 'zod';
import { audit } from '../audit/call-log.ts';
import { openRevocable, replaceRevocable } from '../audit/revocable.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { type Proof, requireProof } from '../presence/proof.ts';
import { amendCopies } from '../vault/copies.ts';
import { tampered } from '../vault/failures.ts';
import { deleteRecord, namesOfRecords } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';

const KIND = 'key';
const NAME = 'sharing';

const storedKey = z.object({ identity: z.string(), recipient: z.string(), createdAt: z.string() });

type StoredKey = z.infer<typeof storedKey>;
type PublicKey = Omit<StoredKey, 'identity'>;

/** Works while the vault is locked, and then vouches for nothing. */
export function hasSharingKey(vault: Vault): boolean {
  return namesOfRecords(vault, KIND).includes(NAME);
}

function readKey(vault: Vault): StoredKey {
  const key = storedKey.safeParse(openRevocable(vault, KIND, NAME)).data;
  if (!key) {
    throw tampered("The vault's sharing key", 'Make a new one: agent-password share key --replace');
  }
  return key;
}

async function generateKey(): Promise<StoredKey> {
  const { generateX25519Identity, identityToRecipient } = await import('age-encryption');
  const identity = await generateX25519Identity();
  return { identity, recipient: await identityToRecipient(identity), createdAt: new Date().toISOString() };
}

function storeKey(call: Invocation, key: StoredKey, action: string): void {
  const vault = call.file.open();
  vault.requireUnlocked();
  vault.transaction(() => {
    audit(call, action, { detail: { recipient: key.recipient } });
    replaceRevocable(vault, KIND, NAME, key);
  });
}

/** Makes the key if the vault has none yet. That takes no proof, since the private half stays here. */
export async function sharingPublicKey(call: Invocation): Promise<PublicKey> {
  const fresh = hasSharingKey(call.file.open()) ? undefined : await generateKey();
  // Another call may have made one in the meantime.
  if (fresh && !hasSharingKey(call.file.open())) {
    storeKey(call, fresh, 'share.createKey');
  }
  const { recipient, createdAt } = readKey(call.file.open());
  return { recipient, createdAt };
}

export async function replaceSharingKey(call: Invocation, proof: Proof): Promise<PublicKey> {
  const key = await generateKey();
  requireProof(proof);
  storeKey(call, key, 'share.replaceKey');
  call.file.open().truncateWal();
  amendCopies(call.file.open(), (copy) => deleteRecord(copy, KIND, NAME));
  return { recipient: key.recipient, createdAt: key.createdAt };
}

/** `file` is an age file in its binary form. Undefined if it is for another key. */
export async function decryptShared(vault: Vault, file: Buffer, proof: Proof): Promise<Buffer | undefined> {
  const { decryptWith } = await import('../../formats/age/file.ts');
  requireProof(proof);
  return decryptWith(file, [readKey(vault).identity]);
}
