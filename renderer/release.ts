/** A closed window gives its memory back, unless that would lose something of the human's. */
import { command } from './bridge.ts';
import { useImporting } from './import-export/importing.ts';
import { useOpening } from './import-export/opening.ts';
import { useMovingIn } from './project/moving-in.ts';
import { useRulesEditing } from './rules/editing.ts';
import { useSelection } from './vault/bulk/selection.ts';
import { useEditing } from './vault/editor/editing.ts';

function holdsWork(): boolean {
  const boxes = document.querySelectorAll<HTMLInputElement>('input[type="password"], textarea');
  // A draft is kept while the vault is locked, though its sheet is not shown.
  const drafts = [
    useEditing.getState().draft,
    useRulesEditing.getState().draft,
    useSelection.getState().rulesDraft,
    useImporting.getState().file,
    useOpening.getState().backup,
  ];
  return (
    useMovingIn.getState().isWriting ||
    drafts.some((draft) => draft !== undefined) ||
    [...boxes].some(({ value }) => value !== '') ||
    document.querySelector('dialog[open]:not(:has([name="proof"]))') !== null
  );
}

export function releaseIfNothingTyped(): void {
  if (!holdsWork()) {
    void command('window.release', {});
  }
}
