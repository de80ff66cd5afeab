import type { ReactNode } from 'react';
import { dependentName } from '../../../core/display/dependents.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import type { Dependent } from '../../../core/protocol/methods/housekeeping.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';
import { Caution } from '../../parts/notices/Caution.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { selectSecret } from '../editor/editing.ts';
import { closeBulkSheet, deselect } from './selection.ts';

function named(ids: string[]): string {
  return ids.length === 1 ? visible(ids.join()) : counted(ids.length, 'secret');
}

/** One line for each, however many of the secrets it uses. */
function dependentLines(dependents: Dependent[]): string[] {
  const secretsByName = new Map<string, string[]>();
  for (const dependent of dependents) {
    const secrets = secretsByName.get(dependentName(dependent)) ?? [];
    secrets.push(dependent.secret);
    secretsByName.set(dependentName(dependent), secrets);
  }
  return [...secretsByName].map(([name, secrets]) => `T${name.slice(1)} uses ${named(secrets)}.`);
}

async function undo(deletedAt: string): Promise<void> {
  const { restored } = await call('secrets.restore', { deletedAt });
  selectSecret(restored[0]);
  announce(`Restored ${named(restored)}.`);
}

export function DeleteAllSheet({ ids }: { ids: string[] }): ReactNode {
  const { data, failure } = useQuery({ ids }, (params) => call('dependents.list', params));
  const lines = dependentLines(data?.dependents ?? []);
  const them = ids.length === 1 ? 'it' : 'them';
  const task = useTask();
  const remove = task.handle(async () => {
    const { deleted, deletedAt } = await call('secrets.delete', { ids });
    closeBulkSheet();
    deselect(deleted);
    announce(
      `Deleted ${named(deleted)}.`,
      deletedAt ? { label: 'Undo', run: () => undo(deletedAt) } : undefined,
    );
  });
  return (
    <Sheet title={`Delete ${named(ids)}?`} onCancel={closeBulkSheet}>
      <form className="stack" onSubmit={remove}>
        <p className="muted">
          Agents lose their access to {them}. For {LIMITS.daysToRestore} days you can restore {them} from
          Recently deleted.
        </p>
        {lines.length > 0 && (
          <Caution>
            <strong>These depend on what you are deleting</strong>
            <ul>
              {lines.map((line) => (
                <li key={line}>{line}</li>
              ))}
            </ul>
          </Caution>
        )}
        <Problem failure={failure} />
        <FormActions
          task={task}
          submit={`Delete ${counted(ids.length, 'secret')}`}
          ready={data !== undefined || failure !== undefined}
          onCancel={closeBulkSheet}
        />
      </form>
    </Sheet>
  );
}
