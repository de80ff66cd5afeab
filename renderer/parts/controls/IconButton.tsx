import type { LucideIcon } from 'lucide-react';
import type { ReactNode, SyntheticEvent } from 'react';

interface Props {
  icon: LucideIcon;
  label: string;
  disabled?: boolean;
  onClick(event: SyntheticEvent): void;
}

export function IconButton({ icon: Icon, label, disabled, onClick }: Props): ReactNode {
  return (
    <button
      type="button"
      className="icon"
      aria-label={label}
      title={label}
      disabled={disabled}
      onClick={onClick}
    >
      <Icon size={16} />
    </button>
  );
}
