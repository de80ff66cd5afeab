import { type ReactNode, useState } from 'react';
import type { ExportFormat } from '../../core/protocol/secrets/portable.ts';
import { counted } from '../../core/protocol/text.ts';
import type { CommandOutput } from '../../core/protocol/window/commands.ts';
import { command } from '../bridge.ts';
import { Choice } from '../parts/controls/Choice.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { withTilde } from '../parts/paths.ts';
import { globsIn } from './globs.ts';

const FORMATS: Record<ExportFormat, string> = {
  json: 'JSON, with every detail',
  csv: 'CSV, for other password managers',
  env: '.env, with names and values only',
};

export function ExportSheet({ onClose }: { onClose(): void }): ReactNode {
  const [format, setFormat] = useState<ExportFormat>('json');
  const [which, setWhich] = useState('');
  const [saved, setSaved] = useState<CommandOutput<'save.secrets'>>(null);
  const task = useTask();
  const save = task.handle(async () =>
    setSaved(await command('save.secrets', { format, globs: globsIn(which) })),
  );
  return (
    <Sheet ignoresEscape={task.busy} title="Export secrets" onCancel={onClose}>
      {saved ? (
        <Outcome
          text={`Wrote ${counted(saved.exported.length, 'secret')} to ${withTilde(saved.path)}`}
          onClose={onClose}
        >
          <p>The file is plaintext. Delete it when you are done.</p>
          <Remarks warnings={saved.warnings} />
        </Outcome>
      ) : (
        <form className="stack" onSubmit={save}>
          <Caution>
            The file will hold your secrets in plain text, and any agent on this computer can read it. To keep
            a copy, make a backup instead.
          </Caution>
          <Field
            label="Which secrets"
            placeholder="All"
            hint="Ids or patterns, such as github shop/prod/*"
            value={which}
            onChange={setWhich}
          />
          <Choice label="Format" options={FORMATS} value={format} onChange={setFormat} />
          <FormActions task={task} submit="Save as…" working="Exporting…" onCancel={onClose} />
        </form>
      )}
    </Sheet>
  );
}
