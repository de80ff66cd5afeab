import type { ReactNode } from 'react';
import type { Skipped } from '../../../core/protocol/secrets/portable.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import { warningForWindow } from '../wording.ts';
import { Caution } from './Caution.tsx';

export function Lines({ label, lines }: { label: string; lines: string[] }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: text that scrolls must be reachable by keyboard
    <section className="remarks small" aria-label={label} tabIndex={0}>
      <strong>{label}</strong>
      <p>{lines.join('\n')}</p>
    </section>
  );
}

/** What was left out and what to beware of, in full. */
export function Remarks({ warnings, skipped = [] }: { warnings: string[]; skipped?: Skipped[] }): ReactNode {
  return (
    <>
      {warnings.length > 0 && (
        <Caution>
          <Lines label={counted(warnings.length, 'warning')} lines={warnings.map(warningForWindow)} />
        </Caution>
      )}
      {skipped.length > 0 && (
        <div className="notice neutral">
          <Lines
            label={`${skipped.length.toLocaleString('en-US')} skipped`}
            lines={skipped.map(({ name, why }) => visible(`${name}: ${why}`))}
          />
        </div>
      )}
    </>
  );
}
