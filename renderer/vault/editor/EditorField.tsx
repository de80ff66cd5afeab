import { Dices, Eye, EyeOff, Link, Unlink, X } from 'lucide-react';
import { type ClipboardEvent, type ReactNode, useState } from 'react';
import { generatePassword, PASSWORD_LENGTH } from '../../../core/passwords/generate.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { inputFor } from '../templates.ts';
import { type DraftField, labelOf } from './draft-fields.ts';
import { Generator } from './Generator.tsx';
import { LinesBox } from './LinesBox.tsx';

interface Props {
  field: DraftField;
  /** Whether it may be kept elsewhere. */
  mayRefer?: boolean;
  /** Its name for agents, where its label does not tell. */
  knownAs?: string | undefined;
  onChange(field: DraftField): void;
  onRemove?(): void;
}

export function EditorField({ field, mayRefer, knownAs, onChange, onRemove }: Props): ReactNode {
  const [isShown, setShown] = useState(false);
  const [isGenerating, setGenerating] = useState(false);
  const [hasLines, setHasLines] = useState(false);
  const [isReplacing, setReplacing] = useState(false);
  const isLoaded = field.present !== undefined;
  const [wasLoaded, setWasLoaded] = useState(isLoaded);
  if (isLoaded !== wasLoaded) {
    // The secret has opened or closed, so what is left in the box is masked again.
    setWasLoaded(isLoaded);
    setShown(false);
    setReplacing(!isLoaded && field.value !== '');
  }
  if (!hasLines && /[\r\n]/.test(field.value)) {
    setHasLines(true);
  }
  const valueKind = hasLines ? 'lines' : inputFor(field.name);
  const kind = field.isReference ? 'text' : valueKind;
  const name = labelOf(field) || 'the new field';
  // An empty box would look like an empty note, and a word typed into it would replace the whole text.
  const isUntouched =
    field.origin === 'stored' && !isLoaded && !field.isReference && !isReplacing && field.value === '';
  const unchanged =
    field.origin === 'stored' && !isLoaded ? 'Leave it empty to keep the present value' : undefined;
  const setValue = (value: string): void => onChange({ ...field, value });
  const shared = {
    'aria-label': `${field.isReference ? 'Reference' : 'Value'} of ${name}`,
    className: 'grow value',
    placeholder: field.isReference ? 'op://…, aws-sm://…, vault://… or bw://…' : unchanged,
    autoFocus: isReplacing,
    value: field.value,
  };

  /** A one-line box would silently drop the line breaks of a pasted key. */
  function keepLineBreaks(event: ClipboardEvent<HTMLInputElement>): void {
    const pasted = event.clipboardData.getData('text');
    if (/[\r\n]/.test(pasted.replace(/\r?\n$/, ''))) {
      const { selectionStart, selectionEnd } = event.currentTarget;
      event.preventDefault();
      setValue(field.value.slice(0, selectionStart ?? 0) + pasted + field.value.slice(selectionEnd ?? 0));
    }
  }

  /** The box is emptied, since a reference is shown in the clear and a value must not be. */
  function toggleReference(): void {
    setGenerating(false);
    setShown(false);
    setWasLoaded(false);
    setReplacing(true);
    onChange({ ...field, value: '', present: undefined, isReference: !field.isReference });
  }

  function generate(): void {
    setGenerating(true);
    setShown(true);
    setValue(generatePassword(PASSWORD_LENGTH.usual, true));
  }

  const box =
    kind === 'lines' ? (
      <LinesBox {...shared} onChange={setValue} />
    ) : (
      <input
        {...shared}
        type={isShown ? 'text' : kind}
        autoComplete="off"
        onPaste={keepLineBreaks}
        onChange={(event) => setValue(event.target.value)}
      />
    );

  return (
    <li className="editor-field">
      {field.label === undefined ? (
        <span className="editor-field-name">{name}</span>
      ) : (
        <input
          aria-label={field.origin === 'custom' ? 'Name of the field' : `Label of ${field.name}`}
          placeholder="Name"
          maxLength={LIMITS.labelLength}
          value={field.label}
          onChange={(event) => onChange({ ...field, label: event.target.value })}
        />
      )}
      <div className="inline">
        {isUntouched ? (
          <div className="grow inline untouched">
            <span className="grow muted">Unchanged</span>
            <button
              type="button"
              className="plain"
              aria-label={`Replace ${name}`}
              onClick={() => setReplacing(true)}
            >
              Replace
            </button>
          </div>
        ) : (
          box
        )}
        {kind === 'password' && !isUntouched && (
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
            label={
              field.isReference ? `Keep ${name} in this vault` : `Fetch ${name} from another password manager`
            }
            onClick={toggleReference}
          />
        )}
        {onRemove && <IconButton icon={X} label={`Remove ${name}`} onClick={onRemove} />}
      </div>
      {knownAs && (
        <p className="generator muted small">
          Agents ask for it as <code>{knownAs}</code>, and can see its label.
        </p>
      )}
      {field.isReference && (
        <p className="generator muted small">
          Fetched at each use, and never stored. Any agent can see the reference.
        </p>
      )}
      {isGenerating && <Generator onValue={setValue} />}
    </li>
  );
}
