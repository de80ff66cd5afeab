import { type ReactNode, useState } from 'react';
import { counted } from '../../core/protocol/text.ts';
import type { CommandOutput } from '../../core/protocol/window/commands.ts';
import { command } from '../bridge.ts';
import { Choice } from '../parts/controls/Choice.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { withTilde } from '../parts/paths.ts';
import { startOf } from './filter.ts';

const FORMATS = { csv: 'CSV, for a spreadsheet', json: 'JSON' };

export function ExportLog({ onClose }: { onClose(): void }): ReactNode {
  const [format, setFormat] = useState<keyof typeof FORMATS>('csv');
  const [day, setDay] = useState('');
  const [saved, setSaved] = useState<CommandOutput<'save.audit'>>(null);
  const task = useTask();
  const since = startOf(day)?.toISOString();
  return (
    <Sheet title="Export the log" onCancel={onClose}>
      {saved ? (
        <Outcome text={`Wrote ${counted(saved.rows, 'row')} to ${withTilde(saved.path)}`} onClose={onClose} />
      ) : (
        <form
          className="stack"
          onSubmit={task.handle(async () => setSaved(await command('save.audit', { format, since })))}
        >
          <Field
            label="Since"
            type="date"
            hint="Leave it empty for the whole log. It holds no values."
            value={day}
            onChange={setDay}
          />
          <Choice label="Format" options={FORMATS} value={format} onChange={setFormat} />
          <FormActions task={task} submit="Save as…" onCancel={onClose} />
        </form>
      )}
    </Sheet>
  );
}
