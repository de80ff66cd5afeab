import { type ReactNode, type TextareaHTMLAttributes, useRef } from 'react';
import { afterEdit, asInBox } from './line-endings.ts';

interface Props extends Omit<TextareaHTMLAttributes<HTMLTextAreaElement>, 'onChange'> {
  value: string;
  onChange(value: string): void;
}

/** A box for many lines, which keeps each line's ending as it was stored or pasted. */
export function LinesBox({ value, onChange, ...box }: Props): ReactNode {
  const pasted = useRef<string>(undefined);
  return (
    <textarea
      {...box}
      value={asInBox(value)}
      onPaste={(event) => {
        pasted.current = event.clipboardData.getData('text');
      }}
      // Unlike onChange, this also comes when a paste changes nothing but line endings.
      onInput={({ currentTarget, nativeEvent }) => {
        const isPaste = (nativeEvent as InputEvent).inputType === 'insertFromPaste';
        const edit = { content: currentTarget.value, caret: currentTarget.selectionEnd };
        onChange(afterEdit(value, { ...edit, pasted: isPaste ? pasted.current : undefined }));
        pasted.current = undefined;
      }}
    />
  );
}
