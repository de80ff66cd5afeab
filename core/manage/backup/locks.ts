/** What opens a backup. Its header has key slots like the vault's, and the key in them yields the file's key. */

import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import type { Vault } from '../../kernel/api.ts';
import {
  deriveKey,
  KEY_BYTES,
  newPassphraseSlot,
  openPassphraseSlot,
  openRecoverySlot,
  type Proof,
  type SlotRow,
  sealSlot,
  slotRow,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { damagedBackup } from './container.ts';

const ID_BYTES = 16;
const hexId = z.string().regex(/^[0-9a-f]{32}$/);
const storedSlot = z.strictObject({ params: z.string(), sealed: z.hex() });

export const backupHeader = z.strictObject({
  lock: z.enum(['vault', 'passphrase', 'key-file']),
  /** What the slots are bound to: the vault's id, or a random one. */
  id: hexId,
  salt: hexId,
  passphrase: storedSlot,
  recovery: storedSlot.optional(),
});

export type BackupHeader = z.infer<typeof backupHeader>;

export interface BackupKey {
  filePassphrase?: string | undefined;
  /** The SHA-256 of the key file, in hex. */
  keyFile?: string | undefined;
}

function newId(): string {
  return randomBytes(ID_BYTES).toString('hex');
}

function inHex({ params, sealed }: SlotRow): z.infer<typeof storedSlot> {
  return { params, sealed: sealed.toString('hex') };
}

function fromHex({ params, sealed }: z.infer<typeof storedSlot>): SlotRow {
  return { params, sealed: Buffer.from(sealed, 'hex') };
}

/** With no key given it takes the vault's own slots, and so tells a caller no more than `vault.db` does. */
export async function lockBackup(
  vault: Vault,
  given: BackupKey,
  proof: Proof,
): Promise<{ header: BackupHeader; key: Buffer }> {
  const salt = newId();
  const own = given.keyFile ?? given.filePassphrase;
  if (own === undefined) {
    const [passphrase, recovery] = [inHex(slotRow(vault, 'passphrase')), inHex(slotRow(vault, 'recovery'))];
    const header = { lock: 'vault' as const, id: vault.id, salt, passphrase, recovery };
    return { header, key: proof.backupKey(vault, salt) };
  }
  const id = newId();
  const innerKey = randomBytes(KEY_BYTES);
  const passphrase = inHex(sealSlot(await newPassphraseSlot(own), innerKey, id));
  const key = deriveKey(innerKey, salt, 'backup');
  innerKey.fill(0);
  return { header: { lock: given.keyFile ? 'key-file' : 'passphrase', id, salt, passphrase }, key };
}

const NEEDED = {
  vault: 'the passphrase or the recovery code that its vault had when it was made',
  passphrase: 'the passphrase that was chosen for it',
  'key-file': 'its key file',
};

export interface OpenedLock {
  key: Buffer;
  /** What opened it, if that is a passphrase. */
  passphrase: string | undefined;
}

async function openSlots(header: BackupHeader, secret: string): Promise<OpenedLock | undefined> {
  const byCode = header.recovery && openRecoverySlot(fromHex(header.recovery), header.id, secret);
  const innerKey = byCode ?? (await openPassphraseSlot(fromHex(header.passphrase), header.id, secret));
  if (!innerKey) {
    return undefined;
  }
  const key = deriveKey(innerKey, header.salt, 'backup');
  innerKey.fill(0);
  return { key, passphrase: byCode || header.lock === 'key-file' ? undefined : secret };
}

export async function unlockBackup(header: BackupHeader, given: BackupKey): Promise<OpenedLock> {
  const byFile = header.lock === 'key-file';
  const secret = byFile ? given.keyFile : given.filePassphrase;
  const hint = `Give ${NEEDED[header.lock]} with ${byFile ? '--key-file' : '--file-password-file'}.`;
  if (secret === undefined) {
    // Only a passphrase can be asked for.
    throw new Failure(
      byFile ? 'bad_input' : 'file_password_required',
      `The backup needs ${NEEDED[header.lock]}.`,
      hint,
    );
  }
  const opened = await openSlots(header, secret).catch((error: unknown) => {
    throw error instanceof Failure ? damagedBackup('its header is malformed') : error;
  });
  if (!opened) {
    const what = byFile ? 'key file' : 'passphrase';
    throw new Failure(
      'wrong_file_password',
      `Wrong ${what} for this backup, or its header was altered.`,
      hint,
    );
  }
  return opened;
}
