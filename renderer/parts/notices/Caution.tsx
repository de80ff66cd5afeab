import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';

export function Caution({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="notice warning">
      <TriangleAlert size={16} />
      <div className="grow">{children}</div>
    </div>
  );
}
