import { create } from 'zustand';
import type { SecretView } from '../../../core/protocol/views.ts';
import { readFields, useOpened } from '../detail/opening.ts';
import { type Draft, draftOf } from './draft.ts';
import { editableFields, withoutValues, withValues } from './draft-fields.ts';

interface Editing {
  draft: Draft | undefined;
  /** The secret shown beside the list. */
  selectedId: string | undefined;
}

export const useEditing = create<Editing>(() => ({ draft: undefined, selectedId: undefined }));

export function setDraft(draft: Draft | undefined): void {
  useEditing.setState({ draft });
}

export function startAdding(): void {
  setDraft(draftOf());
}

/** It needs no proof, and loads no value. */
export function startEditing(secret: SecretView): void {
  setDraft(draftOf(secret));
}

/** A reference is edited as its target, so nothing is fetched for one. */
async function presentValues(secret: SecretView): Promise<Map<string, string>> {
  const names = editableFields(secret).filter((name) => !Object.hasOwn(secret.references, name));
  return names.length > 0 ? await readFields(secret, names) : new Map();
}

export async function openAndEdit(secret: SecretView): Promise<void> {
  const values = await presentValues(secret);
  const draft = draftOf(secret);
  setDraft({ ...draft, fields: withValues(draft.fields, values) });
}

/** Opens the secret that is being edited, and fills in the fields that nothing was typed into. */
export async function loadValues(secret: SecretView): Promise<void> {
  const values = await presentValues(secret);
  const { draft } = useEditing.getState();
  if (draft?.stored?.id === secret.id) {
    setDraft({ ...draft, fields: withValues(draft.fields, values) });
  }
}

useOpened.subscribe(({ opening }, before) => {
  const { draft } = useEditing.getState();
  if (draft && before.opening && opening?.id !== before.opening.id) {
    setDraft({ ...draft, fields: withoutValues(draft.fields) });
  }
});

export function selectSecret(selectedId: string | undefined): void {
  useEditing.setState({ selectedId });
}
