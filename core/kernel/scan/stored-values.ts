/** Decrypts the vault for `scan`, one field at a time, so that only one value is held, and hands each to the search. */

import { type SearchResult, type StoredValue, search } from '../../masking/search/search.ts';
import { hasCode } from '../../protocol/errors.ts';
import { openFields } from '../secrets/decrypt.ts';
import { allIds } from '../secrets/listing.ts';
import { findSecret } from '../secrets/lookup.ts';
import { isSecretField, referenceOf, type Secret } from '../secrets/rows.ts';
import { pacer } from '../vault/slices.ts';
import type { Vault } from '../vault/vault.ts';

/** Searches take turns, so that many scans at once need no more memory than one. */
let previousSearch: Promise<unknown> = Promise.resolve();

/** A damaged secret must not stop the search for the others. */
function intactSecret(vault: Vault, id: string): Secret | undefined {
  try {
    return findSecret(vault, id);
  } catch (error) {
    if (hasCode(error, 'tampered', 'vault_newer')) {
      return undefined;
    }
    throw error;
  }
}

function secretValue(vault: Vault, secret: Secret, field: string): StoredValue | undefined {
  const value = referenceOf(secret, field) ? undefined : openFields(vault, secret, [field])?.get(field);
  const { id } = secret;
  return value !== undefined && isSecretField(id, field, value) ? { id, field, value } : undefined;
}

/** Other calls run between two values, so each step opens the vault and reads the secret afresh. */
export function* storedValues(openVault: () => Vault): Generator<StoredValue | undefined> {
  for (const id of allIds(openVault())) {
    for (let position = 0, count = 1; position < count; position += 1) {
      const vault = openVault();
      vault.requireUnlocked();
      const secret = intactSecret(vault, id);
      const field = secret?.metadata.fields[position];
      count = secret?.metadata.fields.length ?? 0;
      yield secret && field !== undefined ? secretValue(vault, secret, field) : undefined;
    }
  }
}

type AroundSlice = (slice: () => void) => void;

async function runInSlices(
  steps: Generator<undefined, SearchResult>,
  aroundSlice: AroundSlice,
): Promise<SearchResult> {
  const pause = pacer();
  let result: SearchResult | undefined;
  let paused: Promise<void> | undefined;
  const slice = (): void => {
    do {
      result = steps.next().value;
      paused = result ? undefined : pause();
    } while (!result && !paused);
  };
  while (!result) {
    try {
      aroundSlice(slice);
    } catch (error) {
      // The search must end too, so that it wipes its copy of a value.
      steps.throw(error);
    }
    await paused;
  }
  return result;
}

/** `values` should decrypt lazily, and may yield `undefined` to allow a pause. Other calls are answered meanwhile. */
export function findValues(
  pieces: Buffer[],
  values: Iterable<StoredValue | undefined>,
  aroundSlice: AroundSlice = (slice) => slice(),
): Promise<SearchResult> {
  const turn = previousSearch.then(() => runInSlices(search(pieces, values), aroundSlice));
  previousSearch = turn.catch(() => undefined);
  return turn;
}
