import './prompt.css';
import type { ReactNode } from 'react';

interface Props {
  /** One for each group of paused remembered grants. With none, there is nothing to choose. */
  lines: string[];
  checked: boolean;
  disabled?: boolean;
  onChange(checked: boolean): void;
}

export function ResumeChoice({ lines, checked, disabled, onChange }: Props): ReactNode {
  if (lines.length === 0) {
    return null;
  }
  return (
    <div className="resume-choice">
      <label className="inline">
        <input
          type="checkbox"
          checked={checked}
          disabled={disabled}
          onChange={(event) => onChange(event.target.checked)}
        />
        Resume what you always allow
      </label>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a list that scrolls must be reachable by keyboard */}
      <ul className="muted small shows-scrollbar" aria-label="Paused approvals" tabIndex={0}>
        {lines.map((line) => (
          <li key={line}>{line}</li>
        ))}
      </ul>
    </div>
  );
}
