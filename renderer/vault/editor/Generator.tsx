import { type ReactNode, useState } from 'react';
import { generatePassword, PASSWORD_LENGTH } from '../../../core/passwords/generate.ts';

/** The options of a generated value. Each change draws a new one. */
export function Generator({ onValue }: { onValue(value: string): void }): ReactNode {
  const [options, setOptions] = useState<{ length: number; symbols: boolean }>({
    length: PASSWORD_LENGTH.usual,
    symbols: true,
  });
  const change = (next: typeof options): void => {
    setOptions(next);
    onValue(generatePassword(next.length, next.symbols));
  };
  return (
    <div className="inline generator small">
      <label className="inline grow">
        Length
        <input
          type="range"
          className="grow"
          min={PASSWORD_LENGTH.shortest}
          max={PASSWORD_LENGTH.longest}
          value={options.length}
          onChange={(event) => change({ ...options, length: event.target.valueAsNumber })}
        />
      </label>
      <span className="generator-length">{options.length}</span>
      <label className="inline">
        <input
          type="checkbox"
          checked={options.symbols}
          onChange={(event) => change({ ...options, symbols: event.target.checked })}
        />
        Symbols
      </label>
      <button type="button" className="plain" data-repeats onClick={() => change(options)}>
        Again
      </button>
    </div>
  );
}
