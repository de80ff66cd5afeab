/** What a handler holds once the human has proved presence for its plan. `dispatch` makes it, or a new vault's creation. */

import { Failure } from '../../protocol/errors.ts';
import { openFields, readFields } from '../secrets/decrypt.ts';
import { requireSame } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import type { FieldsOf } from '../secrets/values.ts';
import { fetchReferences, fieldValues } from '../secrets/values.ts';
import { deriveKey } from '../vault/cipher.ts';
import type { StoredRecord } from '../vault/records.ts';
import { allRecords, isPortable, writeRecord } from '../vault/records.ts';
import { keysOf, type Vault } from '../vault/vault.ts';

export class Proof {
  readonly #mayRead: boolean;
  readonly #isValid: () => boolean;

  /** A token's standing approval to write counts as a proof that may not read. */
  constructor(mayRead: boolean, isValid: () => boolean) {
    this.#mayRead = mayRead;
    this.#isValid = isValid;
  }

  /** Throws once the call that it was given for has ended. */
  requireValid(): void {
    if (!this.#isValid()) {
      throw new Failure('conflict', 'The call that the human approved has ended.', 'Run the command again.');
    }
  }

  /** The stored fields. Undefined when any is missing or not authentic. */
  openFields(vault: Vault, secret: Secret, names: readonly string[]): Map<string, string> | undefined {
    this.#requireRead();
    return openFields(vault, secret, names);
  }

  readFields(vault: Vault, secret: Secret, names: readonly string[]): Map<string, string> {
    this.#requireRead();
    return readFields(vault, secret, names);
  }

  /** The fields as a program would get them: fetched if they are kept elsewhere, and as codes for TOTP. */
  async values(vault: Vault, wanted: FieldsOf[], signal: AbortSignal): Promise<Map<string, string>[]> {
    this.#requireRead();
    const current = (): FieldsOf[] =>
      wanted.map((each) => ({ ...each, secret: requireSame(vault, each.secret) }));
    const fetched = await fetchReferences(vault, current(), signal);
    return current().map((each) => fieldValues(vault, each, fetched));
  }

  /** The key of a backup that the vault's own passphrase and recovery code open. */
  backupKey(vault: Vault, salt: string): Buffer {
    this.#requireRead();
    return deriveKey(keysOf(vault).vault, salt, 'backup');
  }

  records(vault: Vault): ReturnType<typeof allRecords> {
    this.#requireRead();
    return allRecords(vault);
  }

  /** Fills a new vault with the records of a backup. */
  restoreRecords(vault: Vault, records: readonly StoredRecord[]): void {
    this.requireValid();
    for (const { kind, name, value } of records.filter((record) => isPortable(record.kind))) {
      writeRecord(vault, kind, name, value);
    }
  }

  #requireRead(): void {
    this.requireValid();
    if (!this.#mayRead) {
      throw new TypeError('A token cannot read through its approval to write.');
    }
  }
}

/** A handler that gets here without one has a fault, since its plan should have asked for presence. */
export function requireProof(proof: Proof | undefined): asserts proof is Proof {
  if (!(proof instanceof Proof)) {
    throw new TypeError('This change needs a proof of presence.');
  }
  proof.requireValid();
}
