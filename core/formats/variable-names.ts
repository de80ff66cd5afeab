import { Failure } from '../protocol/errors.ts';

export function isVariableName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text);
}

/** `github:password` is GITHUB_PASSWORD, and `shop/prod/STRIPE_KEY:value` is STRIPE_KEY. */
export function variableName(id: string, field: string): string {
  const segment = id.slice(id.lastIndexOf('/') + 1);
  const name = field === 'value' ? segment : `${segment}_${field}`.toUpperCase();
  return name.replace(/\W/g, '_').replace(/^(?=\d)/, '_');
}

export interface NamedField {
  id: string;
  field: string;
  name: string;
}

/** `renaming` gives the option that would rename a field. */
export function refuseCollisions(
  fields: readonly NamedField[],
  renaming = (field: string, _id: string): string => `--field ${field}=OTHER_NAME`,
): void {
  const seen = new Map<string, NamedField>();
  for (const current of fields) {
    const earlier = seen.get(current.name);
    if (earlier && (earlier.id !== current.id || earlier.field !== current.field)) {
      throw new Failure(
        'bad_input',
        `${earlier.id}:${earlier.field} and ${current.id}:${current.field} would both be ${current.name}.`,
        `Rename one of them: ${renaming(current.field, current.id)}`,
      );
    }
    seen.set(current.name, current);
  }
}
