import { Pencil, Trash2 } from 'lucide-react';
import { Fragment, type ReactNode, useState } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { SecretView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Caution } from '../parts/Caution.tsx';
import { FormActions } from '../parts/FormActions.tsx';
import { IconButton } from '../parts/IconButton.tsx';
import { Problem } from '../parts/Problem.tsx';
import { Sheet } from '../parts/Sheet.tsx';
import { dateText } from '../parts/time.ts';
import { useTask } from '../parts/use-task.ts';
import { selectSecret, startEditing } from './editing.ts';
import { FieldRow } from './FieldRow.tsx';
import { lookOf } from './templates.ts';

function DeleteSheet({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const task = useTask();
  return (
    <Sheet title={`Delete ${visible(id)}?`} onCancel={onClose}>
      <form
        className="stack"
        onSubmit={task.handle(() => call('secret.delete', { id }).then(() => selectSecret(undefined)))}
      >
        <p className="muted">Its values are gone for good, and agents lose their access to it.</p>
        <FormActions task={task} submit="Delete secret" onCancel={onClose} />
      </form>
    </Sheet>
  );
}

export function SecretDetail({ secret }: { secret: SecretView }): ReactNode {
  const [isDeleting, setDeleting] = useState(false);
  const task = useTask();
  const { name: typeName, icon: Icon } = lookOf(secret.type);
  const facts = Object.entries({
    Id: secret.id,
    Username: secret.username,
    Service: secret.service,
    URL: secret.url,
    Tags: secret.tags.join(', '),
    'Added by': secret.createdBy === 'window' ? 'you, in this window' : secret.createdBy,
    Changed: secret.updatedAt && dateText(secret.updatedAt),
  });
  return (
    <section className="screen" aria-label="Secret">
      <header>
        <span className="avatar">
          <Icon size={18} />
        </span>
        <div className="lines grow">
          <h1 className="clipped">{visible(secret.title)}</h1>
          <span className="muted small">{visible(typeName)}</span>
        </div>
        <button type="button" disabled={secret.damaged} onClick={() => startEditing(secret)}>
          <Pencil size={15} />
          Edit
        </button>
        <IconButton icon={Trash2} label="Delete" onClick={() => setDeleting(true)} />
      </header>
      {secret.damaged ? (
        <Caution>
          This secret was edited outside agent-password, or is damaged. Delete it and add it again.
        </Caution>
      ) : (
        <ul className="card" aria-label="Fields">
          {secret.fields.map((field) => (
            <FieldRow key={field} id={secret.id} field={field} task={task} />
          ))}
        </ul>
      )}
      <Problem failure={task.failure} />
      <dl className="facts">
        {facts.map(
          ([label, text]) =>
            text && (
              <Fragment key={label}>
                <dt>{label}</dt>
                <dd className="fact">{visible(text)}</dd>
              </Fragment>
            ),
        )}
      </dl>
      {isDeleting && <DeleteSheet id={secret.id} onClose={() => setDeleting(false)} />}
    </section>
  );
}
