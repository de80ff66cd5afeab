/** The fields of a secret as they are being typed, and the change that they amount to. */
import { fieldLabel } from '../../../core/display/fields.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Params } from '../../../core/protocol/methods.ts';
import { parseTarget, TARGET_RULE } from '../../../core/protocol/secrets/external.ts';
import { quoted } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { fieldNameFor } from './field-names.ts';

export interface DraftField {
  key: number;
  /** Empty for a custom field, whose name follows from its label. */
  name: string;
  /** Set where the human can type one: on a custom field, and on a stored field that has its own. */
  label?: string | undefined;
  /** Empty leaves a template's field out, and a stored field as it is while its value is not loaded. */
  value: string;
  /** The stored value while the secret is open, or the stored target of a reference. */
  present?: string | undefined;
  origin: 'stored' | 'template' | 'custom';
  /** The value is then a target, such as op://vault/item/field. */
  isReference?: boolean;
}

let lastKey = 0;

export function draftField(name: string, origin: DraftField['origin']): DraftField {
  lastKey += 1;
  return { key: lastKey, name, label: origin === 'custom' ? '' : undefined, value: '', origin };
}

function ownEntry(record: Record<string, string> | undefined, name: string): string | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

/** A login's public username has a box of its own, which sets the field too. */
export function editableFields({ type, username, fields }: SecretView): string[] {
  return fields.filter((name) => !(type === 'login' && username !== null && name === 'username'));
}

export function storedFields(secret: SecretView): DraftField[] {
  return editableFields(secret).map((name) => {
    const target = ownEntry(secret.references, name);
    return {
      ...draftField(name, 'stored'),
      label: ownEntry(secret.labels, name),
      value: target ?? '',
      present: target,
      isReference: target !== undefined,
    };
  });
}

export function labelOf({ name, label }: DraftField): string {
  return label?.trim() || fieldLabel(name);
}

export function isEdited({ value, present }: DraftField): boolean {
  return value !== (present ?? '');
}

/** What was typed stays, and the other stored fields start from their values. */
export function withValues(fields: DraftField[], values: ReadonlyMap<string, string>): DraftField[] {
  return fields.map((field) => {
    const present = field.origin === 'stored' && !field.isReference ? values.get(field.name) : undefined;
    return present === undefined
      ? field
      : { ...field, present, value: isEdited(field) ? field.value : present };
  });
}

/** For when the secret closes. Only what was edited stays. */
export function withoutValues(fields: DraftField[]): DraftField[] {
  return fields.map((field) =>
    field.isReference ? field : { ...field, present: undefined, value: isEdited(field) ? field.value : '' },
  );
}

/** Gives each custom field its name. `reserved` are the secret's fields that the editor does not list. */
export function named(fields: DraftField[], reserved: string[]): DraftField[] {
  const kept = fields.filter(
    ({ origin, value }) => origin === 'stored' || (origin === 'template' && value !== ''),
  );
  const taken = [...reserved, ...kept.map(({ name }) => name)];
  return fields.map((field) => {
    const label = field.label?.trim();
    if (field.origin !== 'custom' || !label) {
      return field;
    }
    const name = fieldNameFor(label, taken);
    taken.push(name);
    return { ...field, name };
  });
}

export function invalid(problem: string, rule: string): Failure {
  return new Failure('bad_input', problem, `Please ${rule}.`);
}

function checkField(field: DraftField): void {
  const { name, value, origin, isReference } = field;
  const label = quoted(labelOf(field));
  if (name === '' && value !== '') {
    throw invalid('A field has no name.', 'give it one, such as Security question');
  }
  if (value === '' && (isEdited(field) || (origin === 'custom' && name !== ''))) {
    throw invalid(`The field ${label} is empty.`, 'fill it in, or remove it');
  }
  if (isReference && isEdited(field) && !parseTarget(value.trim())) {
    throw invalid(`The reference of ${label} is not valid.`, TARGET_RULE);
  }
}

/** A label is stored only if the field's name does not say the same. */
function labelChanges(fields: DraftField[], stored: SecretView | undefined): [string, string][] {
  return fields.flatMap(({ name, label: typed, origin }): [string, string][] => {
    const before = ownEntry(stored?.labels, name) ?? '';
    if (typed === undefined || name === '' || (origin === 'stored' && typed === before)) {
      return [];
    }
    const label = [name, fieldLabel(name)].includes(typed.trim()) ? '' : typed.trim();
    return label === before ? [] : [[name, label]];
  });
}

type FieldChanges = Required<Pick<Params<'secret.put'>, 'fields' | 'removeFields'>> &
  Pick<Params<'secret.put'>, 'references' | 'labels'>;

/** Takes fields that `named` has returned. */
export function fieldChanges(fields: DraftField[], stored: SecretView | undefined): FieldChanges {
  fields.forEach(checkField);
  const edited = fields.filter(isEdited);
  const references = edited
    .filter(({ isReference }) => isReference)
    .map(({ name, value }) => ({ name, target: value.trim() }));
  const labels = labelChanges(fields, stored);
  const surviving = fields
    .filter((field) => field.origin === 'stored' || isEdited(field))
    .map(({ name }) => name);
  return {
    fields: edited.filter(({ isReference }) => !isReference).map(({ name, value }) => ({ name, value })),
    references: references.length > 0 ? references : undefined,
    labels: labels.length > 0 ? Object.fromEntries(labels) : undefined,
    removeFields: (stored ? editableFields(stored) : []).filter((name) => !surviving.includes(name)),
  };
}
