import { Failure } from './errors.ts';
import { LIMITS } from './limits.ts';
import { quoted } from './text.ts';

export const SECRET_TYPES = ['login', 'api_key', 'note', 'database', 'ssh_key'] as const;

/** The rules by which loaders read a `.env` file. */
export const ENV_SYNTAXES = ['dotenv', 'dotenv-expand', 'next', 'vite', 'python', 'ruby', 'compose'] as const;

/** Where a secret stands for one value, it is the first of these that it has. `credential` is 1Password's name. */
export const MAIN_FIELDS = ['value', 'token', 'password', 'credential'];

/** The field that a bare id stands for: the only one, or else the main one. */
export function mainFieldOf(fields: readonly string[]): string | undefined {
  return fields.length === 1 ? fields[0] : MAIN_FIELDS.find((name) => fields.includes(name));
}

export const ID_RULE =
  `use 1 to ${LIMITS.idLength} letters, digits and _ . - @ /, ` +
  'with no leading - and no empty, . or .. part between slashes';
export const FIELD_RULE = `use 1 to ${LIMITS.fieldNameLength} letters, digits and _ . -, not starting with . or -`;

/** ASCII only, so that no id can pass for another in the approval view. */
export function isId(text: string): boolean {
  return (
    text.length <= LIMITS.idLength &&
    /^[\w.@][\w.@/-]*$/.test(text) &&
    text.split('/').every((segment) => !['', '.', '..'].includes(segment))
  );
}

export function isFieldName(text: string): boolean {
  return text.length <= LIMITS.fieldNameLength && /^\w[\w.-]*$/.test(text) && text !== '__proto__';
}

/** An id, or a pattern in which `*` stands for any text (slashes too) and `?` for one character. */
export function isPattern(text: string): boolean {
  return text.length <= LIMITS.idLength && /^[\w.@/*?-]+$/.test(text);
}

export function isGlob(pattern: string): boolean {
  return /[*?]/.test(pattern);
}

export interface Reference {
  pattern: string;
  field: string | undefined;
}

/** Splits `id` or `id:field`, where the id may be a glob. */
export function parseReference(text: string): Reference {
  const [pattern = '', field, ...rest] = text.split(':');
  if (!isPattern(pattern) || rest.length > 0 || (field !== undefined && !isFieldName(field))) {
    throw new Failure(
      'bad_input',
      `${quoted(text)} is not a reference.`,
      `Write id or id:field, as in github or shop/prod/*:value. An id has at most ${LIMITS.idLength} characters.`,
    );
  }
  return { pattern, field };
}
