/** A secret as it is being typed, and the change that it amounts to. A stored value is never loaded into it. */
import { Failure } from '../../../core/protocol/errors.ts';
import type { Params } from '../../../core/protocol/methods.ts';
import { FIELD_RULE, ID_RULE, isFieldName, isId } from '../../../core/protocol/references.ts';
import { parseTarget, TARGET_RULE } from '../../../core/protocol/secrets/external.ts';
import { quoted } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { dayText } from '../../parts/time.ts';
import { isKnownType, type SecretType, TEMPLATES } from '../templates.ts';

export interface DraftField {
  key: number;
  name: string;
  /** Empty leaves a stored field as it is, and a template's field out. */
  value: string;
  origin: 'stored' | 'template' | 'custom';
  /** The value is then a target, such as op://vault/item/field. */
  isReference?: boolean;
}

export interface Draft {
  stored: SecretView | undefined;
  type: SecretType | undefined;
  id: string;
  title: string;
  username: string;
  url: string;
  tags: string;
  /** A day in this time zone, or empty for never. */
  expires: string;
  asksAtEachUse: boolean;
  fields: DraftField[];
}

let lastKey = 0;

export function draftField(name: string, origin: DraftField['origin']): DraftField {
  lastKey += 1;
  return { key: lastKey, name, value: '', origin };
}

/** Keeps every field that has been typed in. */
export function withTemplate(draft: Draft, type: SecretType): Draft {
  const kept = draft.fields.filter((field) => field.value !== '' || field.origin === 'custom');
  const fresh = TEMPLATES[type].fields.filter((name) => !kept.some((field) => field.name === name));
  return { ...draft, type, fields: [...fresh.map((name) => draftField(name, 'template')), ...kept] };
}

/** A login's public username has a box of its own, which sets the field too. */
function editableFields({ type, username, fields }: SecretView): string[] {
  return fields.filter((name) => !(type === 'login' && username !== null && name === 'username'));
}

export function draftOf(stored?: SecretView): Draft {
  const draft: Draft = {
    stored,
    type: stored && isKnownType(stored.type) ? stored.type : undefined,
    id: stored?.id ?? '',
    title: stored && stored.title !== stored.id ? stored.title : '',
    username: stored?.username ?? '',
    url: stored?.url ?? '',
    tags: stored?.tags.join(', ') ?? '',
    expires: stored?.expiresAt ? dayText(new Date(stored.expiresAt)) : '',
    asksAtEachUse: stored?.approve === 'each-use',
    fields: stored
      ? editableFields(stored).map((name) => ({
          ...draftField(name, 'stored'),
          isReference: Object.hasOwn(stored.references, name),
        }))
      : [],
  };
  return stored ? draft : withTemplate(draft, 'login');
}

function invalid(problem: string, rule: string): Failure {
  return new Failure('bad_input', problem, `Please ${rule}.`);
}

export function checkedId(id: string): string {
  if (!isId(id.trim())) {
    const suggestion = id
      .toLowerCase()
      .replace(/[^\w@]+/g, '-')
      .replace(/^-|-$/g, '');
    const rule = isId(suggestion) ? `use letters, digits, - and /, as in ${suggestion}` : ID_RULE;
    throw invalid(id.trim() === '' ? 'The secret needs an id.' : 'That id will not do.', rule);
  }
  return id.trim();
}

function expiryOf(day: string): string | null {
  if (day !== '' && !/^2\d{3}-/.test(day)) {
    throw invalid('That expiry date will not do.', 'give its year in full');
  }
  return day === '' ? null : new Date(`${day}T00:00`).toISOString();
}

function checkDraft({ id, fields, stored }: Draft): void {
  checkedId(id);
  const astray = fields.find(
    ({ isReference, value }) => isReference && value !== '' && !parseTarget(value.trim()),
  );
  if (astray) {
    throw invalid(`The reference of ${quoted(astray.name)} will not do.`, TARGET_RULE);
  }
  const misnamed = fields.find(({ name, value }) => value !== '' && !isFieldName(name.trim()));
  if (misnamed) {
    throw invalid(
      misnamed.name === '' ? 'A field has no name.' : `${quoted(misnamed.name)} is no field name.`,
      FIELD_RULE,
    );
  }
  const blank = fields.find(({ name, value, origin }) => origin === 'custom' && name !== '' && value === '');
  if (blank || (!stored && fields.every(({ value }) => value === ''))) {
    throw invalid(`The field ${quoted((blank ?? fields[0])?.name ?? 'value')} is empty.`, 'fill it in');
  }
}

/** Names only what was changed, so that nothing which the form cannot show exactly is rewritten. */
export function toChange(draft: Draft): Params<'secret.put'> {
  checkDraft(draft);
  const { stored } = draft;
  const before = draftOf(stored);
  const changed = (key: 'title' | 'username' | 'url'): string | undefined =>
    draft[key] === before[key] ? undefined : draft[key].trim();
  const filled = draft.fields.filter(({ value }) => value !== '');
  const references = filled
    .filter(({ isReference }) => isReference)
    .map(({ name, value }) => ({ name: name.trim(), target: value.trim() }));
  const fields = filled
    .filter(({ isReference }) => !isReference)
    .map(({ name, value }) => ({ name: name.trim(), value }));
  const surviving = [
    ...fields,
    ...references,
    ...draft.fields.filter(({ origin }) => origin === 'stored'),
  ].map(({ name }) => name);
  const dropsUsername =
    stored?.type === 'login' && changed('username') === '' && stored.fields.includes('username');
  const removable = [...(stored ? editableFields(stored) : []), ...(dropsUsername ? ['username'] : [])];
  const tags = draft.tags.split(',').map((tag) => tag.trim());
  const approve = draft.asksAtEachUse ? 'each-use' : 'normal';
  return {
    id: draft.id.trim(),
    type: stored ? undefined : draft.type,
    title: changed('title'),
    username: changed('username'),
    url: changed('url'),
    tags: draft.tags === before.tags ? undefined : tags.filter(Boolean),
    expiresAt: draft.expires === before.expires ? undefined : expiryOf(draft.expires),
    approve: draft.asksAtEachUse === before.asksAtEachUse ? undefined : approve,
    fields,
    references: references.length > 0 ? references : undefined,
    removeFields: removable.filter((name) => !surviving.includes(name)),
  };
}

export function hasTyping(draft: Draft): boolean {
  const typed = ({ id, title, username, url, tags, expires, asksAtEachUse, fields }: Draft): string =>
    JSON.stringify([
      id,
      title,
      username,
      url,
      tags,
      expires,
      asksAtEachUse,
      fields.filter((field) => field.origin === 'stored').length,
    ]);
  return typed(draft) !== typed(draftOf(draft.stored)) || draft.fields.some(({ value }) => value !== '');
}
