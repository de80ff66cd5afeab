import type { CSSProperties, ReactNode } from 'react';

const HUES = 10;

/** The colour follows the process and not its label, so two agents of one name look different. */
export function Avatar({ label, seed }: { label: string; seed: number }): ReactNode {
  const hue = (seed % HUES) * 3 * (360 / HUES);
  return (
    <span className="avatar agent" style={{ '--hue': hue } as CSSProperties} aria-hidden="true">
      {/[\p{L}\p{N}]{1,2}/u.exec(label)?.[0] ?? '?'}
    </span>
  );
}
