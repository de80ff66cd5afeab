import type { ReactNode } from 'react';

/** A table's head. `action` names a last column of buttons, for screen readers only. */
export function Columns({ titles, action }: { titles: string[]; action?: string }): ReactNode {
  return (
    <thead>
      <tr>
        {titles.map((title) => (
          <th key={title}>{title}</th>
        ))}
        {action && (
          <th>
            <span className="for-readers">{action}</span>
          </th>
        )}
      </tr>
    </thead>
  );
}
