import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

interface Props {
  icon: LucideIcon;
  title: string;
  lead: string;
  children?: ReactNode;
}

/** A screen with one thing to say: first run, unlock, or an empty list. */
export function Centered({ icon: Icon, title, lead, children }: Props): ReactNode {
  return (
    <div className="centered">
      <div className="stack">
        <div className="emblem">
          <Icon size={28} />
        </div>
        <h1>{title}</h1>
        <p className="muted">{lead}</p>
        {children}
      </div>
    </div>
  );
}
