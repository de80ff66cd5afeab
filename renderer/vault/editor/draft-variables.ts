/** The variables that a secret fills, as they are being typed. */
import type { FieldsByVariable } from '../../../core/presets/variables.ts';
import { quoted } from '../../../core/protocol/text.ts';
import { invalid } from './draft-fields.ts';

export interface DraftVariable {
  key: number;
  name: string;
  field: string;
}

const VARIABLE_NAME = /^(?!__proto__$)[A-Za-z_]\w*$/;

let lastKey = 0;

export function draftVariable(name: string, field: string): DraftVariable {
  lastKey += 1;
  return { key: lastKey, name, field };
}

export function draftVariables(variables: FieldsByVariable): DraftVariable[] {
  return Object.entries(variables).map(([name, field]) => draftVariable(name, field));
}

/** A row with no name is one that was added and never filled in. */
function pairsOf(variables: DraftVariable[]): [name: string, field: string][] {
  return variables
    .map(({ name, field }): [string, string] => [name.trim(), field])
    .filter(([name]) => name !== '');
}

/** Undefined stands for the default variables, on either side. */
export function differFrom(
  stored: FieldsByVariable | undefined,
  variables: DraftVariable[] | undefined,
): boolean {
  return JSON.stringify(variables && pairsOf(variables)) !== JSON.stringify(stored && Object.entries(stored));
}

/**
 * What `secret.put` takes: undefined for no change, and null for the defaults. The broker would drop a variable along
 * with its field, so that is refused here until the human removes the variable too.
 */
export function variablesChange(
  stored: FieldsByVariable | undefined,
  variables: DraftVariable[] | undefined,
  fields: string[],
): FieldsByVariable | null | undefined {
  const pairs = pairsOf(variables ?? []);
  for (const [index, [name, field]] of pairs.entries()) {
    if (!VARIABLE_NAME.test(name)) {
      throw invalid(`${quoted(name)} is not a variable's name.`, 'use letters, digits and _, as in GH_TOKEN');
    }
    if (pairs.findIndex(([other]) => other === name) !== index) {
      throw invalid(`The variable ${name} is listed twice.`, 'remove one');
    }
    if (!fields.includes(field)) {
      throw invalid(
        `The variable ${name} has no field to fill it.`,
        'choose a field, or remove the variable',
      );
    }
  }
  if (!differFrom(stored, variables)) {
    return undefined;
  }
  return variables ? Object.fromEntries(pairs) : null;
}
