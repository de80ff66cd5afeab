import { create } from 'zustand';
import type { SecretView } from '../../../core/protocol/views.ts';
import { type Draft, draftOf } from './draft.ts';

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

export function startEditing(secret: SecretView): void {
  setDraft(draftOf(secret));
}

export function selectSecret(selectedId: string | undefined): void {
  useEditing.setState({ selectedId });
}
