import './select.css';
import { ChevronDown } from 'lucide-react';
import type { ReactNode } from 'react';

interface Props<Value extends string | number> {
  label: string;
  options: readonly Value[];
  /** Undefined until the human has chosen. */
  value: Value | undefined;
  nameOf(value: Value): string;
  onChange(value: Value): void;
}

/** A list that reads as part of a sentence. With nothing to choose, it is plain text. */
export function Select<Value extends string | number>({
  label,
  options,
  value,
  nameOf,
  onChange,
}: Props<Value>): ReactNode {
  if (value !== undefined && options.length === 1) {
    return <span className="fixed-choice">{nameOf(value)}</span>;
  }
  return (
    <span className="inline-select" data-empty={value === undefined}>
      <select
        aria-label={label}
        value={value ?? ''}
        onChange={({ target }) => {
          const chosen = options.find((option) => String(option) === target.value);
          return chosen === undefined ? undefined : onChange(chosen);
        }}
      >
        {value === undefined && (
          <option value="" disabled>
            choose who
          </option>
        )}
        {options.map((option) => (
          <option key={option} value={option}>
            {nameOf(option)}
          </option>
        ))}
      </select>
      <ChevronDown size={14} />
    </span>
  );
}
