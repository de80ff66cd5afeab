/** What a field stands for when it is used: its stored value, a value kept elsewhere, or a TOTP code. */
import { Failure } from '../../protocol/errors.ts';
import { seedFieldFor } from '../../protocol/secrets/otp.ts';
import type { Vault } from '../vault/vault.ts';
import { readFields } from './decrypt.ts';
import { changedMeanwhile } from './lookup.ts';
import { referenceOf, type Secret } from './rows.ts';
import { storedSignIn } from './sign-in.ts';
import { codeAt, parseSeed } from './totp.ts';

const FETCHES_AT_A_TIME = 4;

export interface FieldsOf {
  secret: Secret;
  fields: string[];
}

/** Values from elsewhere, held for one call. */
export type Fetched = ReadonlyMap<string, string>;

function sourceOf(secret: Secret, field: string): string {
  return seedFieldFor(secret.metadata.fields, field) ?? field;
}

/** With the version in it, what was fetched cannot stand in for a secret that has changed since. */
function fetchKey({ uid, version }: Secret, field: string): string {
  return `${uid}/${version}/${field}`;
}

/** Give only secrets that were looked up while unlocked, since only then is a target authentic. */
export async function fetchReferences(
  vault: Vault,
  wanted: FieldsOf[],
  signal: AbortSignal,
): Promise<Fetched> {
  const fetched = new Map<string, string>();
  const waiting = wanted.flatMap(({ secret, fields }) =>
    [...new Set(fields.map((field) => sourceOf(secret, field)))].flatMap((field) => {
      const reference = referenceOf(secret, field);
      return reference ? [{ secret, field, reference }] : [];
    }),
  );
  const signIn = (id: string): string | undefined => storedSignIn(vault, id);
  // The first goes alone, so that a program which has to sign in asks only once.
  for (let size = 1; waiting.length > 0; size = FETCHES_AT_A_TIME) {
    const { fetchExternal } = await import('../../external/fetch.ts');
    await Promise.all(
      waiting.splice(0, size).map(async ({ secret, field, reference }) => {
        fetched.set(
          fetchKey(secret, field),
          await fetchExternal(`${secret.id}:${field}`, reference, signIn, signal),
        );
      }),
    );
  }
  return fetched;
}

function currentCode(label: string, text: string): string {
  const seed = parseSeed(text);
  if (!seed) {
    throw new Failure(
      'bad_input',
      `${label} does not hold a standard TOTP seed, so there is no code.`,
      'Store the base 32 seed or the otpauth://totp/ URI in it. Steam and counter-based codes are not supported.',
    );
  }
  return codeAt(seed, Date.now());
}

export function fieldValues(
  vault: Vault,
  { secret, fields }: FieldsOf,
  fetched: Fetched,
): Map<string, string> {
  const stored = readFields(
    vault,
    secret,
    fields.map((field) => sourceOf(secret, field)),
  );
  return new Map(
    fields.map((field) => {
      const source = sourceOf(secret, field);
      const value = referenceOf(secret, source) ? fetched.get(fetchKey(secret, source)) : stored.get(source);
      if (value === undefined) {
        throw changedMeanwhile(secret.id);
      }
      return [field, source === field ? value : currentCode(`${secret.id}:${source}`, value)];
    }),
  );
}
