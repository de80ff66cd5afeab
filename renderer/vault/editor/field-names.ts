import { LIMITS } from '../../../core/protocol/limits.ts';
import { isFieldName } from '../../../core/protocol/references.ts';

const ROOM_FOR_NUMBER = 4;

function stemOf(label: string): string {
  // `API_KEY` is meant as a name, and "Password" as the label of `password`.
  if (isFieldName(label) && !/^[A-Z][a-z]+$/.test(label)) {
    return label;
  }
  const words = label
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('_') ?? 'field';
}

/** The name by which agents and the CLI know a field with this label, as in `security_question`. */
export function fieldNameFor(label: string, taken: readonly string[]): string {
  const stem = stemOf(label);
  let name = stem.slice(0, LIMITS.fieldNameLength);
  for (let number = 2; taken.includes(name); number += 1) {
    name = `${stem.slice(0, LIMITS.fieldNameLength - ROOM_FOR_NUMBER)}_${number}`;
  }
  return name;
}
