import { Dices, Eye, EyeOff, Link, Unlink, X } from 'lucide-react';
import { type ClipboardEvent, type ReactNode, useState } from 'react';
import { generatePassword, PASSWORD_LENGTH } from '../../../core/passwords/generate.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { inputFor } from '../templates.ts';
import type { DraftField } from './draft.ts';
import { Generator } from './Generator.tsx';

interface Props {
  field: DraftField;
  /** Whether it may be kept elsewhere. */
  mayRefer?: boolean;
  onChange(field: DraftField): void;
  onRemove?(): void;
}

export function EditorField({ field, mayRefer, onChange, onRemove }: Props): ReactNode {
  const [isShown, setShown] = useState(false);
  const [isGenerating, setGenerating] = useState(false);
  const [hasLines, setHasLines] = useState(false);
  const valueKind = hasLines ? 'lines' : inputFor(field.origin === 'custom' ? '' : field.name);
  const kind = field.isReference ? 'text' : valueKind;
  const example = field.isReference ? 'op://vault/item/field or aws-sm://name' : undefined;
  const name = field.name || 'the new field';
  const setValue = (value: string): void => onChange({ ...field, value });
  const shared = {
    'aria-label': `${field.isReference ? 'Reference' : 'Value'} of ${name}`,
    className: 'grow value',
    placeholder: field.origin === 'stored' ? ['Unchanged', example].filter(Boolean).join(', or ') : example,
    value: field.value,
  };

  /** A one-line box would silently drop the line breaks of a pasted key. */
  function keepLineBreaks(event: ClipboardEvent): void {
    const pasted = event.clipboardData.getData('text');
    if (/[\r\n]/.test(pasted.replace(/\r?\n$/, ''))) {
      event.preventDefault();
      setHasLines(true);
      setValue(pasted);
    }
  }

  /** The box is emptied, since a reference is shown in the clear and a value must not be. */
  function toggleReference(): void {
    setGenerating(false);
    setShown(false);
    onChange({ ...field, value: '', isReference: !field.isReference });
  }

  function generate(): void {
    setGenerating(true);
    setShown(true);
    setValue(generatePassword(PASSWORD_LENGTH.usual, true));
  }

  return (
    <li className="editor-field">
      {field.origin === 'custom' ? (
        <input
          aria-label="Name of the field"
          placeholder="Name"
          value={field.name}
          onChange={(event) => onChange({ ...field, name: event.target.value })}
        />
      ) : (
        <span className="clipped editor-field-name">{field.name}</span>
      )}
      <div className="inline">
        {kind === 'lines' ? (
          <textarea {...shared} rows={3} onChange={(event) => setValue(event.target.value)} />
        ) : (
          <input
            {...shared}
            type={isShown ? 'text' : kind}
            autoComplete="off"
            onPaste={keepLineBreaks}
            onChange={(event) => setValue(event.target.value)}
          />
        )}
        {kind === 'password' && (
          <>
            <IconButton
              icon={isShown ? EyeOff : Eye}
              label={`${isShown ? 'Hide' : 'Show'} what you typed for ${name}`}
              onClick={() => setShown(!isShown)}
            />
            <IconButton
              icon={Dices}
              repeats
              label={`Generate ${name}`}
              disabled={isGenerating}
              onClick={generate}
            />
          </>
        )}
        {mayRefer && (
          <IconButton
            icon={field.isReference ? Unlink : Link}
            label={field.isReference ? `Keep ${name} in this vault` : `Fetch ${name} from 1Password or AWS`}
            onClick={toggleReference}
          />
        )}
        {onRemove && <IconButton icon={X} label={`Remove ${name}`} onClick={onRemove} />}
      </div>
      {field.isReference && (
        <p className="generator muted small">
          Fetched at each use, and never stored. Any agent can see the reference.
        </p>
      )}
      {isGenerating && <Generator onValue={setValue} />}
    </li>
  );
}
