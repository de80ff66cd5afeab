import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';

export function DenyNote({ onDeny, onBack }: { onDeny(note: string): void; onBack(): void }): ReactNode {
  const [note, setNote] = useState('');

  function onKey(event: KeyboardEvent): void {
    if (event.key === 'Escape') {
      event.preventDefault();
      onBack();
    } else if (event.key === 'Enter' && !event.nativeEvent.isComposing) {
      event.preventDefault();
      if (!event.repeat) {
        onDeny(note);
      }
    }
  }

  return (
    <>
      <div className="actions">
        <input
          // biome-ignore lint/a11y/noAutofocus: the human has just asked for this box
          autoFocus
          className="grow"
          aria-label="Note for the agent"
          placeholder="Use the test key instead"
          autoComplete="off"
          maxLength={LIMITS.reasonLength}
          value={note}
          onChange={(event) => setNote(event.target.value)}
          onKeyDown={onKey}
        />
        <button type="button" onClick={onBack}>
          Back
        </button>
        <button type="button" className="danger" onClick={() => onDeny(note)}>
          Deny request
        </button>
      </div>
      <p className="muted small">The agent reads this note, so put no secret in it.</p>
    </>
  );
}
