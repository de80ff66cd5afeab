import './outcomes.css';
import { Check, type LucideIcon, Minus, Undo2, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Outcome, outcomesOf } from '../../core/display/decisions.ts';
import { counted } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { IdList } from './IdList.tsx';

const ICONS: Record<Outcome['verdict'], LucideIcon> = {
  Allowed: Check,
  Denied: X,
  'Left empty': Minus,
  Withdrawn: Undo2,
};

/** What fits on one line after the verdict. */
const BRIEF_CHARACTERS = 60;

interface Props {
  request: RequestView;
  home: string;
  /** Ids that would not fit on one line are only counted. */
  isBrief?: boolean;
}

/** Who got what and for how long, and what was denied. */
export function Outcomes({ request, home, isBrief }: Props): ReactNode {
  return (
    <ul className="outcomes">
      {outcomesOf(request, home).map(({ verdict, ids, terms }) => {
        const Icon = ICONS[verdict];
        return (
          <li key={verdict + terms} data-verdict={verdict}>
            <Icon size={16} />
            <div className="grow">
              <p>
                <strong>{verdict}</strong>{' '}
                {isBrief && ids.join(', ').length > BRIEF_CHARACTERS ? (
                  counted(ids.length, 'secret')
                ) : (
                  <IdList ids={ids} />
                )}
              </p>
              {terms && <p className="muted small">{terms}</p>}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
