import { type ReactNode, useEffect, useState } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { Tick } from '../parts/controls/Tick.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { dayText } from '../parts/time.ts';
import { startOf } from './filter.ts';
import { checkLog } from './Verdict.tsx';

type Cut = Output<'audit.prune'>;

function aYearAgo(): string {
  const date = new Date();
  date.setFullYear(date.getFullYear() - 1);
  return dayText(date);
}

/** Not a query: a dry run counts as a change, and would fetch itself again without end. */
function useDryRun(before: string | undefined): Cut | undefined {
  const [answer, setAnswer] = useState<{ before: string; cut: Cut }>();
  useEffect(() => {
    if (before !== undefined) {
      call('audit.prune', { before, dryRun: true }).then(
        (cut) => setAnswer({ before, cut }),
        () => setAnswer(undefined),
      );
    }
  }, [before]);
  return answer?.before === before ? answer?.cut : undefined;
}

function forecast(cut: Cut | undefined): string {
  if (!cut) {
    return 'Choose a date.';
  }
  return cut.pruned === 0
    ? 'No row is that old. Choose a later date.'
    : `${counted(cut.pruned, 'row')} will be erased for good, and ${counted(cut.kept, 'row')} kept. The rest still verifies.`;
}

export function PruneLog({ onClose }: { onClose(): void }): ReactNode {
  const [day, setDay] = useState(aYearAgo);
  const [force, setForce] = useState(false);
  const [done, setDone] = useState<Cut>();
  const task = useTask();
  const before = startOf(day)?.toISOString();
  const cut = useDryRun(before);
  const prune = task.handle(async () => {
    if (before !== undefined) {
      setDone(await call('audit.prune', { before, force }));
      void checkLog();
    }
  });
  return (
    <Sheet ignoresEscape={task.busy} title="Prune the log" onCancel={onClose}>
      {done ? (
        <Outcome text={`Erased ${counted(done.pruned, 'row')}.`} onClose={onClose} />
      ) : (
        <form className="stack" onSubmit={prune}>
          <Field label="Erase rows before" type="date" value={day} onChange={setDay} />
          <p role="status">{forecast(cut)}</p>
          {(force || task.failure?.code === 'tampered') && (
            <Tick label="Erase them although the log is broken" checked={force} onChange={setForce} />
          )}
          <FormActions
            task={task}
            submit="Erase rows"
            working="Erasing…"
            ready={Boolean(cut?.pruned)}
            onCancel={onClose}
          />
        </form>
      )}
    </Sheet>
  );
}
