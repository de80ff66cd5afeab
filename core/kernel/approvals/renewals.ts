/** A field that the broker itself replaces, such as a refresh token that the server rotates. */
import { Failure } from '../../protocol/errors.ts';
import { appendAudit } from '../audit/append.ts';
import { readFields } from '../secrets/decrypt.ts';
import { changedMeanwhile, requireSecret } from '../secrets/lookup.ts';
import { referenceOf, type Secret } from '../secrets/rows.ts';
import { withMetadata, writeVersion } from '../secrets/writes.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';

export interface Rotation {
  from: string;
  to: string;
}

interface Unsaved extends Rotation {
  planned: Secret;
  name: string;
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
  // A renewal takes the place and the number of the one before it, or hourly ones would push out all the history.
  const next = metadata.change === change ? version : version + 1;
  vault.transaction(() => {
    writeVersion(vault, withMetadata({ ...current, version: next }, renewed), values);
    appendAudit(vault, { action: 'secret.renew', secret: current.id, detail: { fields: [name] } });
  });
}

export class Renewals {
  readonly #file: VaultFile;
  /** By uid. The server has already retired the old value, so one that could not be written must not be lost too. */
  readonly #unsaved = new Map<string, Unsaved>();
  readonly #turns = new Map<string, Promise<unknown>>();

  constructor(file: VaultFile) {
    this.#file = file;
  }

  /** Also across a lock or a change of rules. A server that sees one refresh token twice may revoke them all. */
  inTurn<Result>({ uid }: Secret, renew: () => Promise<Result>): Promise<Result> {
    const result = (this.#turns.get(uid) ?? Promise.resolve()).then(renew);
    const ended = (): void => undefined;
    this.#turns.set(uid, result.then(ended, ended));
    return result;
  }

  /** Undefined for a field that is kept elsewhere. */
  latest(planned: Secret, name: string): string | undefined {
    this.#save(planned);
    const current = this.#current(planned);
    if (credentialKey(current) !== credentialKey(planned)) {
      throw changedMeanwhile(planned.id);
    }
    return referenceOf(current, name) ? undefined : readFields(this.#file.open(), current, [name]).get(name);
  }

  replace(planned: Secret, name: string, rotation: Rotation): void {
    if (referenceOf(planned, name)) {
      throw new Failure(
        'external',
        `The server replaced ${planned.id}:${name}, which is kept elsewhere and cannot be updated.`,
        'Store that field in the vault.',
      );
    }
    this.#unsaved.set(planned.uid, { planned, name, ...rotation });
    this.#save(planned);
  }

  /** For values that arrived while the vault was locked, or could not be written. */
  saveWaiting(): void {
    for (const { planned } of this.#unsaved.values()) {
      try {
        this.#save(planned);
      } catch {
        // It stays, and the secret's next renewal reports why.
      }
    }
  }

  /** A value that the human has set meanwhile wins. Any other change to the secret is no reason to lose it. */
  #save(planned: Secret): void {
    const unsaved = this.#unsaved.get(planned.uid);
    if (!unsaved) {
      return;
    }
    const { name, from, to } = unsaved;
    const vault = this.#file.open();
    const current = this.#current(planned);
    const values = readFields(vault, current, current.metadata.fields);
    if (values.get(name) === from) {
      writeRenewal(vault, current, name, values.set(name, to));
    }
    this.#unsaved.delete(planned.uid);
  }

  #current(planned: Secret): Secret {
    this.#file.open().requireUnlocked();
    const current = requireSecret(this.#file.open(), planned.id);
    if (current.uid !== planned.uid) {
      throw changedMeanwhile(planned.id);
    }
    return current;
  }
}
