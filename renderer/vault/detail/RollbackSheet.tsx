import { type ReactNode, useState } from 'react';
import { fieldLabel, fieldLabels } from '../../../core/display/fields.ts';
import { withLocalTimes } from '../../../core/display/plain-words.ts';
import type { Output } from '../../../core/protocol/methods.ts';
import type { SecretView, VersionView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { Tick } from '../../parts/controls/Tick.tsx';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { type Task, useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { dateText } from '../../parts/time.ts';
import { FieldRow } from './FieldRow.tsx';
import { OpenState } from './OpenState.tsx';

type Comparison = Output<'secret.compare'>;
type Detail = Comparison['details'][number];

interface Props {
  secret: SecretView;
  earlier: VersionView;
  onClose(): void;
}

function detailText(name: string, text: string): string {
  const bare = text.replace(/^"(.*)"$/, '$1');
  return (name === 'expiry' ? withLocalTimes(bare) : bare) || 'none';
}

function DetailTable({ details, version }: { details: Detail[]; version: number }): ReactNode {
  return (
    <table className="rollback-details small">
      <thead>
        <tr>
          <th>Detail</th>
          <th>Now</th>
          <th>Version {version}</th>
        </tr>
      </thead>
      <tbody>
        {details.map(({ name, now, earlier }) => (
          <tr key={name}>
            <td>
              {name.startsWith('label of ')
                ? `Label of ${fieldLabel(name.slice('label of '.length))}`
                : fieldLabel(name)}
            </td>
            <td className="muted">{detailText(name, now)}</td>
            <td>{detailText(name, earlier)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface ValuesProps {
  secret: SecretView;
  version: number;
  fields: Comparison['fields'];
  task: Task;
}

function EarlierValues({
  secret,
  version,
  fields: { replaced, added, removed },
  task,
}: ValuesProps): ReactNode {
  return (
    <>
      <div className="card secret-fields">
        <OpenState id={secret.id}>
          <span className="grow">Confirm once to see or copy the earlier values, without rolling back.</span>
        </OpenState>
        <ul aria-label="Earlier values">
          {[...replaced, ...added].map((field) => (
            <FieldRow
              key={field}
              secret={secret}
              field={field}
              version={version}
              note={added.includes(field) ? 'comes back' : 'as it was then'}
              task={task}
            />
          ))}
        </ul>
      </div>
      {removed.length > 0 && (
        <p>This removes {fieldLabels(removed, secret.labels)}, which that version did not have.</p>
      )}
    </>
  );
}

/** What a rollback would change. The values come back alone, unless the human chooses the details too. */
export function RollbackSheet({ secret, earlier, onClose }: Props): ReactNode {
  const { id } = secret;
  const { version } = earlier;
  const { data, failure } = useQuery({ id, version }, (params) => call('secret.compare', params));
  const [wantsDetails, setWantsDetails] = useState(false);
  const task = useTask();
  const hasOtherValues = Object.values(data?.fields ?? {}).some((names) => names.length > 0);
  // A field's label, and a username that is also a field, come back with the values.
  const hasUsernameField = [...secret.fields, ...earlier.fields].includes('username');
  const goesWithValues = ({ name }: Detail): boolean =>
    hasOtherValues && (name.startsWith('label of ') || (name === 'username' && hasUsernameField));
  const tied = data?.details.filter(goesWithValues) ?? [];
  const details = data?.details.filter((detail) => !goesWithValues(detail)) ?? [];
  const isWhole = !hasOtherValues || wantsDetails;
  const hasEffect = hasOtherValues || details.length > 0;
  const changesRules = isWhole && details.some(({ name }) => name === 'rules');

  const rollBack = task.handle(async () => {
    await call('secret.rollback', { id, version, restore: isWhole ? 'everything' : 'values' });
    onClose();
    announce(`Rolled ${isWhole ? id : `the values of ${id}`} back to version ${version}.`);
  });

  return (
    <Sheet title={`Roll back to version ${version}?`} wide onCancel={onClose}>
      <form className="stack" onSubmit={rollBack}>
        <p className="muted">It was saved on {dateText(earlier.at)}. You can undo a rollback.</p>
        <Problem failure={failure} />
        {data && hasOtherValues && (
          <EarlierValues secret={secret} version={version} fields={data.fields} task={task} />
        )}
        {tied.length > 0 && <DetailTable details={tied} version={version} />}
        {data && !hasOtherValues && (
          <p>
            {hasEffect
              ? 'Its values are the present ones. These details would change:'
              : 'It is the same as the present version.'}
          </p>
        )}
        {hasOtherValues && details.length > 0 && (
          <Tick label="Also bring back these details" checked={wantsDetails} onChange={setWantsDetails} />
        )}
        {details.length > 0 && <DetailTable details={details} version={version} />}
        {hasEffect && <Consequences ids={[id]} change={changesRules ? 'rules' : 'rollback'} />}
        <FormActions
          task={task}
          submit={isWhole ? 'Roll back' : 'Roll back the values'}
          ready={hasEffect}
          onCancel={onClose}
        />
      </form>
    </Sheet>
  );
}
