import type { ReactNode } from 'react';
import { fieldLabel } from '../../../core/display/fields.ts';
import { codeFields, seedFieldFor } from '../../../core/protocol/secrets/otp.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { useQuery } from '../../parts/hooks/use-query.ts';
import type { Task } from '../../parts/hooks/use-task.ts';
import { FieldRow, PublicRow } from './FieldRow.tsx';
import { OpenState } from './OpenState.tsx';

/** Each field, and after a TOTP seed its code. */
function rowsOf({ fields, references }: SecretView): { field: string; note?: string | undefined }[] {
  const codes = codeFields(fields);
  return fields.flatMap((field) => [
    { field, note: Object.hasOwn(references, field) ? `fetched from ${references[field]}` : undefined },
    ...codes.filter((code) => seedFieldFor(fields, code) === field).map((code) => ({ field: code })),
  ]);
}

export function Fields({ secret, task }: { secret: SecretView; task: Task }): ReactNode {
  const { id, version, username, url, labels } = secret;
  const { data } = useQuery({ id, version }, () => call('secret.publicFields', { id }));
  // Until the answer comes, a listed username is taken to be the field of that name, as it nearly always is.
  const listed = new Map(Object.entries(data ?? (username ? { username } : {})));
  const hasOwnUsernameRow = username && !(secret.fields.includes('username') && listed.has('username'));
  return (
    <div className="card secret-fields">
      <OpenState id={id}>
        <span className="grow">Confirm once to open it for 2 minutes.</span>
      </OpenState>
      <ul aria-label="Fields">
        {hasOwnUsernameRow && <PublicRow label="Username" text={username} task={task} />}
        {rowsOf(secret).map(({ field, note }) => {
          const text = listed.get(field);
          return text === undefined ? (
            <FieldRow key={field} secret={secret} field={field} note={note} task={task} />
          ) : (
            <PublicRow key={field} label={fieldLabel(field, labels)} text={text} task={task} />
          );
        })}
        {url && <PublicRow label="URL" text={url} task={task} />}
      </ul>
    </div>
  );
}
