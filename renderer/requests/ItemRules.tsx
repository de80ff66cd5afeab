import type { ReactNode } from 'react';
import { ASK_LABEL, ruleFacts } from '../../core/display/rules.ts';
import type { Level } from '../../core/protocol/levels.ts';
import type { Rules } from '../../core/protocol/rules/schema.ts';
import { AskedCalls } from '../rules/AskedCalls.tsx';
import { ToolList } from '../rules/ToolList.tsx';

interface Props {
  id: string;
  rules: Rules;
  level: Level;
  /** The agent wrote them, for a secret that it asks the human to supply. */
  areProposed: boolean;
}

/** The hosts, and under them every other part of the rules. */
export function ItemRules({ id, rules, level, areProposed }: Props): ReactNode {
  const [[, hosts] = [], ...others] = ruleFacts(rules);
  const isBinding = level === 'use';
  return (
    <div className="item-target item-rules small">
      <p>
        <span className="muted">{isBinding ? 'Sent only to' : 'At the level Use, sent only to'}</span>{' '}
        <strong>{hosts}</strong>
      </p>
      <div className="item-rule-facts">
        {others.map(([label, text]) => (
          <div key={label}>
            <span className="muted">{label}</span>{' '}
            {label === ASK_LABEL ? <AskedCalls routes={rules.ask ?? []} isOpen={areProposed} /> : text}
          </div>
        ))}
      </div>
      {rules.toolsOnly && <ToolList id={id} toolsOnly />}
      {areProposed && <p className="caution-mark">The agent proposes these rules. Check the hosts.</p>}
    </div>
  );
}
