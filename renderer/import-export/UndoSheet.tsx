import { type ReactNode, useState } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useAnswer } from '../parts/hooks/use-answer.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Done, Outcome } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { dateText } from '../parts/time.ts';
import { IdList } from './IdList.tsx';

type Report = Output<'secrets.undoImport'>;

interface Props {
  /** By default, the last import. */
  importedAt?: string;
  onClose(wasUndone: boolean): void;
}

function outcomeText({ deleted, reverted }: { deleted: unknown[]; reverted: unknown[] }): string {
  const deletion = `Deleted ${counted(deleted.length, 'secret')}`;
  if (reverted.length === 0) {
    return `${deletion}.`;
  }
  return deleted.length > 0
    ? `${deletion}, and put back ${reverted.length}.`
    : `Put back ${counted(reverted.length, 'secret')}.`;
}

function Left({ left, warnings }: Report): ReactNode {
  return (
    <>
      <IdList label="Changed since, and left alone" ids={left.map(({ name }) => name)} />
      <Remarks warnings={warnings} />
    </>
  );
}

export function UndoSheet({ importedAt, onClose }: Props): ReactNode {
  const { data: plan, failure } = useAnswer('plan', () =>
    call('secrets.undoImport', { importedAt, dryRun: true }),
  );
  const [report, setReport] = useState<Report>();
  const task = useTask();
  const close = (): void => onClose(report !== undefined);
  const undo = task.handle(async () =>
    setReport(await call('secrets.undoImport', { importedAt: plan?.importedAt })),
  );
  return (
    <Sheet ignoresEscape={task.busy} title="Undo the import" onCancel={close}>
      {failure && (
        <>
          <Problem failure={failure} />
          <Done label="Close" onClose={close} />
        </>
      )}
      {report && (
        <Outcome text={outcomeText(report)} onClose={close}>
          <Left {...report} />
        </Outcome>
      )}
      {plan && !report && (
        <form className="stack" onSubmit={undo}>
          <p>The import was made {dateText(plan.importedAt)}. What is deleted can be restored for 30 days.</p>
          <IdList
            label={`Delete ${counted(plan.deleted.length, 'secret')} that it added`}
            ids={plan.deleted}
          />
          <IdList
            label={`Put back ${counted(plan.reverted.length, 'secret')} that it overwrote`}
            ids={plan.reverted}
          />
          <Left {...plan} />
          <FormActions
            task={task}
            submit="Undo the import"
            working="Undoing…"
            ready={plan.deleted.length + plan.reverted.length > 0}
            onCancel={close}
          />
        </form>
      )}
    </Sheet>
  );
}
