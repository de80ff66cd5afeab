import '../../vault/editor/editor.css';
import './supply.css';
import { type ReactNode, useEffect, useState } from 'react';
import { describeFields } from '../../../core/display/requests.ts';
import { describeRules } from '../../../core/display/rules.ts';
import type { TypedValues } from '../../../core/protocol/supply.ts';
import type { ItemView, RequestView } from '../../../core/protocol/views.ts';
import { SecretId } from '../../parts/SecretId.tsx';
import { type Box, byFolder } from './boxes.ts';
import { readPastedEnv } from './pasted-env.ts';
import { ValueBox } from './ValueBox.tsx';

interface Props {
  request: RequestView;
  boxes: Box[];
  values: TypedValues;
  disabled: boolean;
  /** Gets only the values that have changed. */
  onChange(changed: TypedValues): void;
}

/** To the next box, or after the last one to the proof. */
function focusNext(box: HTMLElement): void {
  const stops = [
    ...(box
      .closest('form')
      ?.querySelectorAll<HTMLElement>('.supply .value, [name="proof"], [type="submit"]') ?? []),
  ];
  stops[stops.indexOf(box) + 1]?.focus();
}

/** What else an approval of a secret that exists would give. */
function storedNote(item: ItemView): string {
  const stored = item.fields.filter((name) => !item.toSupply?.fields.includes(name));
  return [
    'This adds a field to a stored secret.',
    item.rules && `Its rules will cover what you type (${describeRules(item.rules)}).`,
    stored.length > 0 && `It also allows ${describeFields(item, stored)}.`,
    item.eachUse && 'That secret asks each time, so this is for one use.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Esc closes the panel and so drops the values. It takes a second press once several are typed. */
function useEscapeGuard(filled: number, warn: (text: string) => void): void {
  // biome-ignore lint/correctness/useExhaustiveDependencies: each new value arms the guard again
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key === 'Escape' && !event.defaultPrevented && filled > 1) {
        event.preventDefault();
        document.removeEventListener('keydown', onKey);
        warn('Closing drops what you have typed. Press Esc again to close.');
      }
    }
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  }, [filled]);
}

/** The boxes for the secrets that the agent needs and the vault lacks. */
export function Supply({ request, boxes, values, disabled, onChange }: Props): ReactNode {
  const [remark, setRemark] = useState('');
  const isSingle = request.items.length === 1;
  const filled = boxes.filter(({ reference }) => values.get(reference)).length;
  useEscapeGuard(filled, setRemark);
  const overtaken = request.items.flatMap(({ id, fields, toSupply, status }) =>
    fields
      .filter(
        (field) => status === 'pending' && values.get(`${id}:${field}`) && !toSupply?.fields.includes(field),
      )
      .map((field) => `${id}:${field}`),
  );

  function pasteEnv(text: string, folder: string): boolean {
    const pasted = readPastedEnv(text, boxes, folder);
    if (pasted) {
      onChange(pasted.values);
      setRemark(pasted.report);
    }
    return pasted !== undefined;
  }

  function row(box: Box): ReactNode {
    const { item, field, reference, folder, name } = box;
    const isFirstOfStored = !isSingle && item.changedAt && field === item.toSupply?.fields[0];
    return (
      <li key={reference} className="supply-row">
        <label htmlFor={reference}>
          {isSingle ? field : <SecretId id={name} />}
          {!isSingle && field !== 'value' && <span className="muted"> {field}</span>}
        </label>
        <ValueBox
          id={reference}
          reference={reference}
          value={values.get(reference) ?? ''}
          onChange={(value) => onChange(new Map([[reference, value]]))}
          onPasteEnv={(text) => pasteEnv(text, folder)}
          onEnter={focusNext}
        />
        {isFirstOfStored && <p className="supply-note caution-mark small">{storedNote(item)}</p>}
      </li>
    );
  }

  return (
    <>
      {overtaken.length > 0 && (
        <p className="supply-remark caution-mark small" role="alert">
          Stored by someone else in the meantime, so what you typed is not used: {overtaken.join(', ')}
        </p>
      )}
      {boxes.length > 0 && (
        <>
          <p className="muted small">
            {isSingle
              ? 'This is not stored yet. What you type goes into the vault, and not through the chat.'
              : 'These go into the vault, not through the chat, and commands get them masked in their output. You may leave some empty, or paste a whole .env file into a box.'}
          </p>
          <div className="supply shows-scrollbar" data-single={isSingle}>
            {byFolder(boxes).map(([folder, own]) => (
              <fieldset key={folder} aria-label={folder || 'Values'} disabled={disabled}>
                {!isSingle && (
                  <p className="supply-folder inline small">
                    <strong className="grow">
                      {folder ? <SecretId id={folder} /> : 'Outside any folder'}
                    </strong>
                    <span className="muted">
                      {own.filter(({ reference }) => values.get(reference)).length} of {own.length}
                    </span>
                  </p>
                )}
                <ul>{own.map(row)}</ul>
              </fieldset>
            ))}
          </div>
          {(boxes.length > 1 || remark) && (
            <p className="supply-remark muted small" aria-live="polite">
              {filled} of {boxes.length} filled in.
              {filled > 0 && filled < boxes.length && ' The rest stays missing.'} {remark}
            </p>
          )}
        </>
      )}
    </>
  );
}
