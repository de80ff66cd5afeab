import './asker.css';
import type { ReactNode } from 'react';
import type { AskerKind } from '../../core/display/askers.ts';

/** Outlines on a grid of 24. They are our own drawings, and nobody's logo. */
const OUTLINES: Record<AskerKind, string> = {
  claude: 'M12 4v16M4 12h16M6.3 6.3l11.4 11.4M17.7 6.3L6.3 17.7',
  codex: 'M5.5 7.5l5 4.5-5 4.5M13 17h6',
  cursor: 'M6 4.5l13 6.5-5.7 2.2L11 19z',
  gemini: 'M12 3.5c.8 5 3.5 7.7 8.5 8.5-5 .8-7.7 3.5-8.5 8.5-.8-5-3.5-7.7-8.5-8.5 5-.8 7.7-3.5 8.5-8.5z',
  opencode: 'M9 5H5.5v14H9M15 5h3.5v14H15',
  program: 'M4 5.5h16v13H4zM8 10l2.5 2L8 14M13 14.5h3',
  project: 'M4 6h6l2 2.5h8v10H4z',
  remote: 'M12 4a8 8 0 100 16 8 8 0 000-16zM4 12h16M12 4c-4.5 4.5-4.5 11.5 0 16 4.5-4.5 4.5-11.5 0-16z',
  unnamed: 'M8.5 9a3.5 3.5 0 115.3 3c-1.1.7-1.8 1.3-1.8 2.5M12 18.5v.1',
};

export function AskerIcon({ kind }: { kind: AskerKind }): ReactNode {
  return (
    <svg className="asker-icon" data-kind={kind} viewBox="-6 -6 36 36" aria-hidden="true">
      <path d={OUTLINES[kind]} />
    </svg>
  );
}
