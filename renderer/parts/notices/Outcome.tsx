import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../../core/protocol/text.ts';

export function Done({ label = 'Done', onClose }: { label?: string; onClose(): void }): ReactNode {
  return (
    <div className="actions form-end">
      {/* biome-ignore lint/a11y/noAutofocus: the button that had the focus has just gone */}
      <button type="button" className="primary" autoFocus onClick={onClose}>
        {label}
      </button>
    </div>
  );
}

interface Props {
  text: string;
  onClose(): void;
  children?: ReactNode;
}

/** The end of a sheet whose work is done. */
export function Outcome({ text, onClose, children }: Props): ReactNode {
  return (
    <>
      <p className="notice good" role="status">
        <CircleCheck size={16} />
        {visible(text)}
      </p>
      {children}
      <Done onClose={onClose} />
    </>
  );
}
