import { Dices, Eye, EyeOff } from 'lucide-react';
import { type ClipboardEvent, type KeyboardEvent, type ReactNode, useState } from 'react';
import { generatePassword, PASSWORD_LENGTH } from '../../../core/passwords/generate.ts';
import { counted } from '../../../core/protocol/text.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { Generator } from '../../vault/editor/Generator.tsx';
import { LinesBox } from '../../vault/editor/LinesBox.tsx';

interface Props {
  id: string;
  reference: string;
  value: string;
  onChange(value: string): void;
  /** Returns whether the text was a whole `.env` file, and has been dealt with. */
  onPasteEnv(text: string): boolean;
  onEnter(box: HTMLElement): void;
}

/** A masked box that grows to many lines when it is given a line break. */
export function ValueBox({ id, reference, value, onChange, onPasteEnv, onEnter }: Props): ReactNode {
  const [isShown, setShown] = useState(false);
  const [isGenerating, setGenerating] = useState(false);
  /** Set once the box has been given lines by hand, which replaces the element that had the focus. */
  const [hasGrown, setGrown] = useState(false);
  const hasLines = hasGrown || /[\r\n]/.test(value);

  function insertLines(box: HTMLInputElement, text: string): void {
    setGrown(true);
    onChange(value.slice(0, box.selectionStart ?? 0) + text + value.slice(box.selectionEnd ?? 0));
  }

  function onPaste(event: ClipboardEvent<HTMLElement>): void {
    const text = event.clipboardData.getData('text');
    if (onPasteEnv(text)) {
      event.preventDefault();
    } else if (event.currentTarget instanceof HTMLInputElement && /[\r\n]/.test(text.replace(/\r?\n$/, ''))) {
      // A one-line box would silently drop the line breaks of a pasted key.
      event.preventDefault();
      insertLines(event.currentTarget, text);
    }
  }

  function onKeyDown(event: KeyboardEvent<HTMLElement>): void {
    const { key, shiftKey, ctrlKey, metaKey, currentTarget, nativeEvent } = event;
    if (key !== 'Enter' || ctrlKey || metaKey || nativeEvent.isComposing) {
      return;
    }
    if (!shiftKey) {
      event.preventDefault();
      onEnter(currentTarget);
    } else if (currentTarget instanceof HTMLInputElement) {
      event.preventDefault();
      insertLines(currentTarget, '\n');
    }
  }

  function generate(): void {
    setGenerating(true);
    setShown(true);
    onChange(generatePassword(PASSWORD_LENGTH.usual, true));
  }

  const shared = {
    id,
    'aria-label': `Value of ${reference}`,
    className: 'grow value',
    autoComplete: 'off',
    spellCheck: false,
    value,
    onKeyDown,
    onPasteCapture: onPaste,
  };
  return (
    <>
      <div className="inline">
        {hasLines ? (
          <LinesBox
            {...shared}
            data-masked={!isShown}
            autoFocus={hasGrown}
            onFocus={({ currentTarget: box }) => box.setSelectionRange(box.value.length, box.value.length)}
            onChange={onChange}
          />
        ) : (
          <input
            {...shared}
            type={isShown ? 'text' : 'password'}
            onChange={(event) => onChange(event.target.value)}
          />
        )}
        <IconButton
          icon={isShown ? EyeOff : Eye}
          label={`${isShown ? 'Hide' : 'Show'} what you typed for ${reference}`}
          onClick={() => setShown(!isShown)}
        />
        <IconButton
          icon={Dices}
          repeats
          label={`Generate ${reference}`}
          disabled={isGenerating}
          onClick={generate}
        />
      </div>
      {hasLines && (
        <p className="supply-note muted small">
          {counted(value.trimEnd().split(/\r\n?|\n/).length, 'line')}. Shift+Enter adds one.
        </p>
      )}
      {isGenerating && <Generator onValue={onChange} />}
    </>
  );
}
