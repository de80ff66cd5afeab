import type { LucideIcon } from 'lucide-react';
import type { ReactNode, SyntheticEvent } from 'react';

interface Props {
  icon: LucideIcon;
  label: string;
  disabled?: boolean;
  /** Each click of a double click counts. */
  repeats?: boolean;
  onClick(event: SyntheticEvent): void;
}

export function IconButton({ icon: Icon, label, disabled, repeats, onClick }: Props): ReactNode {
  return (
    <button
      type="button"
      className="icon"
      aria-label={label}
      title={label}
      disabled={disabled}
      data-repeats={repeats}
      onClick={onClick}
    >
      <Icon size={16} />
    </button>
  );
}
