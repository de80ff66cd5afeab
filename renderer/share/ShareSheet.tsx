import './share.css';
import { type ReactNode, useId, useState } from 'react';
import { recipientsIn, requireFewEnough } from '../../core/protocol/secrets/sharing.ts';
import { counted } from '../../core/protocol/text.ts';
import type { CommandOutput } from '../../core/protocol/window/commands.ts';
import { command } from '../bridge.ts';
import { globsIn } from '../import-export/globs.ts';
import { IdList } from '../import-export/IdList.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { withTilde } from '../parts/paths.ts';

interface Props {
  /** Without them, the sheet asks which secrets. */
  ids?: readonly string[];
  onClose(): void;
}

function Recipients({ value, onChange }: { value: string; onChange(value: string): void }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>Their public keys</label>
      <textarea
        id={id}
        className="age-keys"
        rows={3}
        placeholder="age1…"
        spellCheck={false}
        aria-describedby={`${id}-hint`}
        value={value}
        onChange={(event) => onChange(event.target.value)}
      />
      <p id={`${id}-hint`} className="muted small">
        One on each line. They find theirs under Import & backup. Whoever holds a key gets the values and
        rules for good.
      </p>
    </div>
  );
}

export function ShareSheet({ ids, onClose }: Props): ReactNode {
  const [which, setWhich] = useState('');
  const [keys, setKeys] = useState('');
  const [saved, setSaved] = useState<CommandOutput<'save.shared'>>(null);
  const task = useTask();
  const save = task.handle(async () => {
    const globs = ids ? [...ids] : globsIn(which);
    requireFewEnough(globs.length);
    setSaved(await command('save.shared', { globs, recipients: recipientsIn(keys, 'this box') }));
  });
  return (
    <Sheet
      ignoresEscape={task.busy}
      title={ids ? `Share ${counted(ids.length, 'secret')}` : 'Share secrets'}
      onCancel={onClose}
    >
      {saved ? (
        <Outcome
          text={`Wrote ${counted(saved.exported.length, 'secret')} to ${withTilde(saved.path)}`}
          onClose={onClose}
        >
          <p>
            Only{' '}
            {saved.recipients.length === 1 ? 'that key opens' : `those ${saved.recipients.length} keys open`}{' '}
            the file, so you can send it by mail or chat. The receiver drops it on their agent-password
            window.
          </p>
          <Remarks warnings={saved.warnings} />
        </Outcome>
      ) : (
        <form className="stack" onSubmit={save}>
          {ids ? (
            <IdList label="In the file" ids={ids} />
          ) : (
            <Field
              label="Which secrets"
              hint="Ids or patterns, such as github shop/dev/*"
              value={which}
              onChange={setWhich}
            />
          )}
          <Recipients value={keys} onChange={setKeys} />
          <FormActions
            task={task}
            submit="Save as…"
            working="Encrypting…"
            ready={keys.trim() !== '' && (ids !== undefined || /[^\s,]/.test(which))}
            onCancel={onClose}
          />
        </form>
      )}
    </Sheet>
  );
}
