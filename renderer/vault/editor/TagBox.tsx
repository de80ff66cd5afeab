import './editor.css';
import { X } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useId } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { visible } from '../../../core/protocol/text.ts';
import { allTags, type Tags } from './tags.ts';

/** Enter ends a tag, so a tag may hold commas and spaces. */
export function TagBox({ tags, onChange }: { tags: Tags; onChange(tags: Tags): void }): ReactNode {
  const id = useId();
  const { chips, typed } = tags;

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && typed !== '' && !event.nativeEvent.isComposing) {
      event.preventDefault();
      onChange({ chips: allTags(tags), typed: '' });
    } else if (event.key === 'Backspace' && typed === '' && !event.repeat) {
      onChange({ chips: chips.slice(0, -1), typed });
    }
  }

  return (
    <div className="field tags-field">
      <label htmlFor={id}>Tags</label>
      <div className="tag-box">
        {chips.map((tag) => (
          <span key={tag} className="tag-chip">
            <bdi className="clipped">{visible(tag)}</bdi>
            <button
              type="button"
              className="icon"
              aria-label={`Remove the tag ${visible(tag)}`}
              onClick={() => onChange({ chips: chips.filter((each) => each !== tag), typed })}
            >
              <X size={12} />
            </button>
          </span>
        ))}
        <input
          id={id}
          autoComplete="off"
          maxLength={LIMITS.tagLength}
          placeholder="Type a tag, then Enter"
          value={typed}
          onKeyDown={onKeyDown}
          onChange={(event) => onChange({ chips, typed: event.target.value })}
        />
      </div>
    </div>
  );
}
