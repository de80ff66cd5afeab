/** How an auth scheme is declared, and what the declarations share. */
import { isFieldName, MAIN_FIELDS } from '../references.ts';
import { CONNECTION_HEADERS, isHeaderName } from './headers.ts';

export type AuthOptions = Readonly<Record<string, string>>;

export interface OptionFacts {
  help: string;
  required?: true;
  choices?: readonly string[];
  /** A further check of its value. */
  accepts?(value: string): boolean;
}

export interface SchemeFacts {
  title: string;
  /** For people: the fields that the secret needs. */
  needs: string;
  options: Record<string, OptionFacts>;
  /** For a scheme whose options are names of the user's choosing, each with a template such as `Token {value}`. */
  acceptsName?(name: string): boolean;
  /** What is wrong with options that are each valid by themselves. */
  conflict?(options: AuthOptions): string | undefined;
  /** The fields that it reads, given those that are stored. */
  fields(options: AuthOptions, stored: readonly string[]): string[];
}

/** `value`, `token`, `password` or `credential`, whichever comes first; or else the only field. */
export function mainField(stored: readonly string[]): string {
  return (
    MAIN_FIELDS.find((name) => stored.includes(name)) ??
    (stored.length === 1 ? stored[0] : undefined) ??
    'value'
  );
}

/** In a template, `{value}` is the main field and any other `{name}` the field of that name. */
export function fillTemplate(
  template: string,
  stored: readonly string[],
  fieldValue: (field: string) => string,
): string {
  return template.replace(/\{([\w.-]+)\}/g, (_, name: string) =>
    fieldValue(name === 'value' ? mainField(stored) : name),
  );
}

export function isSettableHeader(name: string): boolean {
  return isHeaderName(name) && !CONNECTION_HEADERS.has(name.toLowerCase());
}

export const FIELD_OPTION: OptionFacts = {
  help: 'The field with the secret, if not the main one',
  accepts: isFieldName,
};

/** The parts of an option that lists several things, apart by commas or spaces. */
export function listed(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}
