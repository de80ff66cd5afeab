import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import { Lines } from '../parts/notices/Remarks.tsx';

export function IdList({ label, ids }: { label: string; ids: readonly string[] }): ReactNode {
  return (
    ids.length > 0 && (
      <div className="notice neutral">
        <Lines label={label} lines={[visible(ids.join(', '))]} />
      </div>
    )
  );
}
