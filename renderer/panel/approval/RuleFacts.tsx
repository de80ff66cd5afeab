import type { ReactNode } from 'react';
import { ASK_LABEL, ruleFacts } from '../../../core/display/rules.ts';
import type { Rules } from '../../../core/protocol/rules/schema.ts';
import { AskedCalls } from '../../rules/AskedCalls.tsx';

/** Every part of a secret's rules, hosts first. `areProposed` unfolds a long list of calls. */
export function RuleFacts({ rules, areProposed }: { rules: Rules; areProposed?: boolean }): ReactNode {
  return (
    <div className="rule-facts">
      {ruleFacts(rules).map(([label, text]) => (
        <div key={label}>
          <span className="muted">{label}</span>{' '}
          {label === ASK_LABEL ? <AskedCalls routes={rules.ask ?? []} isOpen={areProposed} /> : text}
        </div>
      ))}
    </div>
  );
}
