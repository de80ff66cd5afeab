import type { ReactNode } from 'react';
import { counted } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { Caution } from '../../parts/notices/Caution.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { draftForMany } from '../../rules/editing.ts';
import { RulesForm } from '../../rules/RulesForm.tsx';
import { editAll } from './edit-all.ts';
import { closeBulkSheet, useSelection } from './selection.ts';

/** Gives every secret the same rules, whole, so that the form shows exactly what each will have. */
export function RulesSheet({ ids }: { ids: string[] }): ReactNode {
  const { data, failure } = useQuery({ ids }, (params) => call('secrets.summarize', params));
  const draft = useSelection((state) => state.rulesDraft);
  const withRules = data?.withRules ?? 0;
  return (
    <Sheet
      title={`Rules of ${counted(ids.length, 'secret')}`}
      wide
      ignoresEscape={draft !== undefined}
      onCancel={closeBulkSheet}
    >
      <RulesForm
        draft={draft ?? draftForMany()}
        onChange={(rulesDraft) => useSelection.setState({ rulesDraft })}
        onSave={(rules) => editAll(rules ? 'Saved the rules of' : 'Removed the rules of', { ids, rules })}
        onCancel={closeBulkSheet}
      >
        {withRules > 0 && (
          <Caution>Rules are already set on {counted(withRules, 'secret')} of this selection.</Caution>
        )}
        <Consequences ids={ids} change="rules" />
        <Problem failure={failure} />
      </RulesForm>
    </Sheet>
  );
}
