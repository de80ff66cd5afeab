import './dependents.css';
import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeProblem } from '../../core/display/dependents.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';

export function BrokenMark({ children }: { children: ReactNode }): ReactNode {
  return (
    <span className="broken small">
      <CircleAlert size={14} />
      {children}
    </span>
  );
}

/** Says why each of these does not work, and nothing of those that do. */
export function Broken({ dependents }: { dependents: Dependent[] }): ReactNode {
  // `RulesMark` names the host that the rules leave out.
  const causes = dependents.filter(({ problem }) => problem && problem !== 'rules').map(describeProblem);
  return causes.map((cause) => <BrokenMark key={cause}>{cause}</BrokenMark>);
}
