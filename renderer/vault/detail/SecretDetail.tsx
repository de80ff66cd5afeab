import './detail.css';
import { Ban, Pencil, TextCursorInput, Trash2 } from 'lucide-react';
import { Fragment, type ReactNode, useState } from 'react';
import { expiryState, oldness } from '../../../core/display/ages.ts';
import { codeFields, seedFieldFor } from '../../../core/protocol/secrets/otp.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { Expiry } from '../../parts/Expiry.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Caution } from '../../parts/notices/Caution.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { dateText, useNow } from '../../parts/time.ts';
import { RulesSection } from '../../rules/RulesSection.tsx';
import { startEditing } from '../editor/editing.ts';
import { lookOf } from '../templates.ts';
import { AskAtEachUse } from './AskAtEachUse.tsx';
import { DeleteSheet } from './DeleteSheet.tsx';
import { FieldRow } from './FieldRow.tsx';
import { History } from './History.tsx';
import { RenameSheet } from './RenameSheet.tsx';

/** Each field, and after a TOTP seed its code. */
function rowsOf({ fields, references }: SecretView): { field: string; source: string | undefined }[] {
  const codes = codeFields(fields);
  return fields.flatMap((field) => [
    { field, source: Object.hasOwn(references, field) ? `fetched from ${references[field]}` : undefined },
    ...codes
      .filter((code) => seedFieldFor(fields, code) === field)
      .map((code) => ({ field: code, source: 'the current code' })),
  ]);
}

export function SecretDetail({ secret }: { secret: SecretView }): ReactNode {
  const { id, changedAt, expiresAt, disabled, damaged } = secret;
  const [sheet, setSheet] = useState<'rename' | 'delete'>();
  const closeSheet = (): void => setSheet(undefined);
  const now = useNow();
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
    Age: changedAt && oldness(changedAt, now),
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
        <div className="secret-actions">
          <IconButton
            icon={TextCursorInput}
            label="Rename"
            disabled={damaged}
            onClick={() => setSheet('rename')}
          />
          <IconButton
            icon={Ban}
            label="Disable"
            disabled={damaged || disabled}
            onClick={task.handle(() => call('secret.disable', { id }))}
          />
          <IconButton icon={Trash2} label="Delete" onClick={() => setSheet('delete')} />
        </div>
      </header>
      {disabled && (
        <div className="notice warning inline">
          <span className="grow">Disabled: agents are refused it.</span>
          <button type="button" onClick={task.handle(() => call('secret.enable', { id }))}>
            Enable
          </button>
        </div>
      )}
      {expiresAt && expiryState(expiresAt, now) === 'expired' && (
        <Caution>Expired: agents are refused it until you edit its expiry date.</Caution>
      )}
      {secret.damaged ? (
        <Caution>
          This secret was edited outside agent-password, or is damaged. Delete it and add it again.
        </Caution>
      ) : (
        <ul className="card" aria-label="Fields">
          {rowsOf(secret).map(({ field, source }) => (
            <FieldRow key={field} id={id} field={field} source={source} task={task} />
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
        {expiresAt && (
          <>
            <dt>Expiry</dt>
            <dd>
              {dateText(expiresAt)} · <Expiry at={expiresAt} now={now} />
            </dd>
          </>
        )}
      </dl>
      {!damaged && <AskAtEachUse secret={secret} />}
      {!damaged && <RulesSection secret={secret} />}
      {!damaged && <History id={id} />}
      {sheet === 'rename' && <RenameSheet id={id} onClose={closeSheet} />}
      {sheet === 'delete' && <DeleteSheet id={id} onClose={closeSheet} />}
    </section>
  );
}
