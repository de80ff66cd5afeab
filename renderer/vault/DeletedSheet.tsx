import { Trash2 } from 'lucide-react';
import { Fragment, type ReactNode, useState } from 'react';
import { hasCode } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { DeletedView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { type Task, useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { announce } from '../parts/notices/Announcement.tsx';
import { Done } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { SecretId } from '../parts/SecretId.tsx';
import { dateText } from '../parts/time.ts';
import { checkedId } from './editor/draft.ts';
import { selectSecret } from './editor/editing.ts';

interface RowProps {
  secret: DeletedView;
  task: Task;
  /** Undefined if the row can only be restored alone. */
  isTicked: boolean | undefined;
  onTick(isTicked: boolean): void;
}

/** The first row of each value of a key, with the number of rows that share it. */
function firstRows(secrets: DeletedView[], key: 'id' | 'deletedAt'): Map<string, [DeletedView, number]> {
  const found = new Map<string, [DeletedView, number]>();
  for (const secret of secrets) {
    const [first, count] = found.get(secret[key]) ?? [secret, 0];
    found.set(secret[key], [first, count + 1]);
  }
  return found;
}

function Row({ secret, task, isTicked, onTick }: RowProps): ReactNode {
  const { id, deletedAt, restorableUntil, damaged } = secret;
  const [otherId, setOtherId] = useState<string>();
  const restore = task.handle(async () => {
    try {
      selectSecret((await call('secret.restore', { id, deletedAt, as: checkedId(otherId ?? id) })).id);
    } catch (error) {
      if (hasCode(error, 'conflict')) {
        setOtherId(otherId ?? `${id}-restored`);
      }
      throw error;
    }
  });
  return (
    <li className="row">
      <input
        type="checkbox"
        aria-label={`Select ${visible(id)}`}
        disabled={isTicked === undefined}
        checked={isTicked ?? false}
        onChange={(event) => onTick(event.target.checked)}
      />
      <div className="lines grow">
        <strong className="whole-id">
          <SecretId id={id} />
        </strong>
        <span className="muted small clipped" title={`Kept until ${dateText(restorableUntil)}`}>
          {damaged ? 'Damaged' : `Deleted ${dateText(deletedAt)}`}
        </span>
      </div>
      <form className="inline" onSubmit={restore}>
        {otherId !== undefined && (
          <input
            aria-label={`New id for ${visible(id)}`}
            value={otherId}
            onChange={(event) => setOtherId(event.target.value)}
          />
        )}
        <button type="submit" aria-label={`Restore ${visible(id)}`} disabled={damaged}>
          Restore
        </button>
      </form>
      <IconButton
        icon={Trash2}
        label={`Erase ${visible(id)} for good`}
        onClick={task.handle(() => call('secrets.purge', { glob: id, deletedAt }))}
      />
    </li>
  );
}

export function DeletedSheet({ onClose }: { onClose(): void }): ReactNode {
  const { data, failure } = useQuery({}, (params) => call('secrets.deleted', params));
  const { shown, pager } = usePaged(data ?? []);
  const [ticked, setTicked] = useState<string[]>([]);
  const task = useTask();
  const deletions = firstRows(data ?? [], 'deletedAt');
  // Restoring by id brings back the secret that was deleted last.
  const latest = firstRows(data ?? [], 'id');
  const chosen = ticked.filter((id) => latest.has(id));

  const restoreAll = (which: Params<'secrets.restore'>): (() => void) =>
    task.handle(async () => {
      const { restored } = await call('secrets.restore', which);
      setTicked([]);
      selectSecret(restored[0]);
      announce(`Restored ${counted(restored.length, 'secret')}.`);
    });

  function deletionHeading({ deletedAt }: DeletedView, index: number): ReactNode {
    const count = deletions.get(deletedAt)?.[1] ?? 0;
    if (count < 2 || shown[index - 1]?.deletedAt === deletedAt) {
      return null;
    }
    return (
      <li className="row deletion">
        <span className="muted small grow">{counted(count, 'secret')} deleted together</span>
        <button type="button" className="plain small" onClick={restoreAll({ deletedAt })}>
          Restore all {count.toLocaleString()}
        </button>
      </li>
    );
  }

  return (
    <Sheet title="Recently deleted" wide onCancel={onClose}>
      <div className="inline">
        <p className="muted grow">
          {data?.length === 0 && 'Nothing is here. '}A secret that you delete can be restored for{' '}
          {LIMITS.daysToRestore} days.
        </p>
        {chosen.length > 0 && (
          <button type="button" onClick={restoreAll({ globs: chosen })}>
            Restore {chosen.length.toLocaleString()} selected
          </button>
        )}
        {shown.length > 0 && chosen.length === 0 && (
          <button
            type="button"
            className="danger"
            onClick={task.handle(() => call('secrets.purge', { glob: '*' }))}
          >
            Erase all
          </button>
        )}
      </div>
      <Problem failure={task.failure ?? failure} />
      {shown.length > 0 && (
        <ul className="card sheet-list">
          {shown.map((secret, index) => (
            <Fragment key={`${secret.id} ${secret.deletedAt}`}>
              {deletionHeading(secret, index)}
              <Row
                secret={secret}
                task={task}
                isTicked={
                  latest.get(secret.id)?.[0] === secret && !secret.damaged
                    ? chosen.includes(secret.id)
                    : undefined
                }
                onTick={(isTicked) =>
                  setTicked(isTicked ? [...chosen, secret.id] : chosen.filter((id) => id !== secret.id))
                }
              />
            </Fragment>
          ))}
        </ul>
      )}
      {pager}
      <Done label="Close" onClose={onClose} />
    </Sheet>
  );
}
