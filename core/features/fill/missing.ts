/** Which references the vault lacks. Only metadata is read, so it works while the vault is locked. */
import { findSecret, offeredFields, type Vault } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { isGlob, parseReference } from '../../protocol/references.ts';

const FILL_HINT =
  "The human can type all that the project's files name into one form: agent-password fill (an agent adds --requester <you> --wait)";

/** A glob names no secret that could be typed in, so it is never among them. */
export function missingReferences(vault: Vault, references: readonly string[]): string[] {
  return [...new Set(references)].filter((reference) => {
    const { pattern, field } = parseReference(reference);
    if (isGlob(pattern)) {
      return false;
    }
    const secret = findSecret(vault, pattern);
    return !secret || (field !== undefined && !offeredFields(secret).includes(field));
  });
}

/** `first` is the failure for the first reference of a run that was not found. */
export function withAllMissing(vault: Vault, input: Input<'secrets.inject'>, first: Failure): Failure {
  const ofVariables = missingReferences(
    vault,
    input.variables.map(({ reference }) => reference),
  );
  const missing = [...new Set([...missingReferences(vault, input.references), ...ofVariables])];
  const all = `The vault lacks ${missing.length} of this command's references: ${missing.join(', ')}.`;
  return new Failure(
    first.code,
    missing.length > 1 ? `${first.message} ${all}` : first.message,
    ofVariables.length > 0 ? `${FILL_HINT}. ${first.hint}` : first.hint,
  );
}
