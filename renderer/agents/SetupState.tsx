import { CircleCheck, CircleDashed, RefreshCw, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';

const STATES = {
  attention: { Icon: TriangleAlert, look: 'attention', usual: 'Needs attention' },
  stale: { Icon: RefreshCw, look: 'muted', usual: 'Needs setting up again' },
  ready: { Icon: CircleCheck, look: 'ready', usual: 'Ready' },
  off: { Icon: CircleDashed, look: 'muted', usual: 'Not set up' },
};

export interface SetupStateProps {
  state: keyof typeof STATES;
  text?: string;
}

export function SetupState({ state, text }: SetupStateProps): ReactNode {
  const { Icon, look, usual } = STATES[state];
  return (
    <span className={`agent-state ${look}`}>
      <Icon size={14} />
      {text ?? usual}
    </span>
  );
}
