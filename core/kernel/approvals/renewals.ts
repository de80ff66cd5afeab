/** A field that the broker itself replaces, such as a refresh token that the server rotates. */
import { Failure } from '../../protocol/errors.ts';
import { appendAudit } from '../audit/append.ts';
import { readFields } from '../secrets/decrypt.ts';
import { changedMeanwhile, findSecret, requireSecret } from '../secrets/lookup.ts';
import { referenceOf, type Secret } from '../secrets/rows.ts';
import { withMetadata, writeVersion } from '../secrets/writes.ts';
import { type Keys, keysOf, type Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import {
  deleteSealedRenewal,
  newRenewalKey,
  type RenewalKey,
  type RenewedField,
  readSealedRenewals,
  writeSealedRenewal,
} from './sealed-renewals.ts';

export interface Rotation {
  from: string;
  to: string;
}

/** The same across renewals, and different once the human has set a value or a rule, or removed a field. */
export function credentialKey({ uid, id, metadata }: Secret): string {
  return JSON.stringify([uid, id, metadata.changedAt ?? metadata.updatedAt, metadata.fields, metadata.rules]);
}

function writeRenewal(vault: Vault, current: Secret, name: string, values: Map<string, string>): void {
  const { metadata, version } = current;
  const change = `renewed ${name}`;
  const renewed = {
    ...metadata,
    changedAt: metadata.changedAt ?? metadata.updatedAt,
    updatedAt: Date.now(),
    updatedBy: 'broker',
    change,
  };
  // Consecutive renewals share one version. Otherwise hourly renewals would push everything else out of the history.
  const next = metadata.change === change ? version : version + 1;
  vault.transaction(() => {
    writeVersion(vault, withMetadata({ ...current, version: next }, renewed), values);
    appendAudit(vault, { action: 'secret.renew', secret: current.id, detail: { fields: [name] } });
  });
}

export class Renewals {
  readonly #file: VaultFile;
  /** By uid. The server has already retired the old value, so a new one is kept until it can be written. */
  readonly #unsaved = new Map<string, RenewedField>();
  readonly #turns = new Map<string, Promise<unknown>>();
  /** By uid, for each renewal that has read a stored value, which the server may be replacing right now. */
  readonly #underWay = new Map<string, RenewalKey>();
  /** Each unlock and each rotation brings a new object. */
  #lastKeys: Keys | undefined;

  constructor(file: VaultFile) {
    this.#file = file;
  }

  /** Resolves once no server can still replace a stored value. Undefined if none can now. */
  get finished(): Promise<unknown> | undefined {
    const turns = [...this.#underWay.keys()].map((uid) => this.#turns.get(uid));
    return turns.length > 0 ? Promise.all(turns) : undefined;
  }

  /** Runs one renewal of a secret at a time, since a server that sees a refresh token twice may revoke them all. */
  inTurn<Result>({ uid }: Secret, renew: () => Promise<Result>): Promise<Result> {
    const result = (this.#turns.get(uid) ?? Promise.resolve()).then(renew);
    const ended = (): void => {
      this.#underWay.get(uid)?.key.fill(0);
      this.#underWay.delete(uid);
    };
    this.#turns.set(uid, result.then(ended, ended));
    return result;
  }

  /** Call within a turn. Undefined for a field that refers to another store. */
  latest(planned: Secret, name: string): string | undefined {
    this.#save(planned.uid);
    const vault = this.#file.open();
    vault.requireUnlocked();
    const current = requireSecret(vault, planned.id);
    if (credentialKey(current) !== credentialKey(planned)) {
      throw changedMeanwhile(planned.id);
    }
    if (referenceOf(current, name)) {
      return undefined;
    }
    this.#underWay.set(planned.uid, newRenewalKey(vault, planned.uid));
    return readFields(vault, current, [name]).get(name);
  }

  /** Throws if the vault is locked or cannot be written, so that the call ends. The new value is kept all the same. */
  replace(planned: Secret, name: string, rotation: Rotation): void {
    const { id, uid } = planned;
    if (referenceOf(planned, name)) {
      throw new Failure(
        'external',
        `The server replaced ${id}:${name}, which is kept elsewhere and cannot be updated.`,
        'Store that field in the vault.',
      );
    }
    const renewal = { name, ...rotation };
    const key = this.#underWay.get(uid);
    this.#unsaved.set(uid, renewal);
    if (key && !this.#file.unlocked) {
      writeSealedRenewal(this.#file.open(), uid, key, renewal);
      this.#unsaved.delete(uid);
      this.#file.open().requireUnlocked();
    }
    this.#save(uid);
  }

  /** Writes the values that arrived while the vault was locked or unwritable. Call only while it is unlocked. */
  saveWaiting(): void {
    try {
      this.#noticeNewKeys();
    } catch {
      // The vault cannot be read now. The next review tries again.
    }
    for (const uid of this.#unsaved.keys()) {
      try {
        this.#save(uid);
      } catch {
        // The value is kept, and the secret's next renewal reports the failure.
      }
    }
  }

  #noticeNewKeys(): void {
    const vault = this.#file.openAhead();
    if (keysOf(vault) === this.#lastKeys) {
      return;
    }
    for (const [uid, renewal] of readSealedRenewals(vault)) {
      this.#unsaved.set(uid, this.#unsaved.get(uid) ?? renewal);
    }
    for (const uid of this.#underWay.keys()) {
      this.#underWay.set(uid, newRenewalKey(vault, uid));
    }
    this.#lastKeys = keysOf(vault);
  }

  /** A value that the human has set meanwhile wins. No other change, such as a rename, loses the renewed value. */
  #save(uid: string): void {
    const unsaved = this.#unsaved.get(uid);
    if (!unsaved) {
      return;
    }
    const vault = this.#file.open();
    vault.requireUnlocked();
    const id = vault.sql('SELECT id FROM secrets WHERE uid = ?').pluck().get(uid);
    // A purged secret has no row, and its value is dropped. A deleted secret's value waits for a restore.
    if (typeof id === 'string') {
      const current = findSecret(vault, id);
      if (current?.uid !== uid) {
        throw changedMeanwhile(id);
      }
      const values = readFields(vault, current, current.metadata.fields);
      if (values.get(unsaved.name) === unsaved.from) {
        writeRenewal(vault, current, unsaved.name, values.set(unsaved.name, unsaved.to));
      }
    }
    deleteSealedRenewal(vault, uid);
    this.#unsaved.delete(uid);
  }
}
