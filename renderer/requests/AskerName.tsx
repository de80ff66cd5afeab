import './asker.css';
import type { ReactNode } from 'react';
import type { Asker } from '../../core/display/askers.ts';

/** As in "Claude Code, in ~/code/shop". */
export function AskerName({ asker: { kind, name, place, pid } }: { asker: Asker }): ReactNode {
  return (
    <span className="asker-name">
      <bdi>{name}</bdi>
      <span className="asker-place">
        {place && ', '}
        <bdi>{place}</bdi>
        {pid !== null && <span className="asker-pid"> (pid {pid})</span>}
      </span>
      {kind === 'remote' && <span className="tag remote-mark">Remote</span>}
    </span>
  );
}
