import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { hasCode } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import { visible } from '../../core/protocol/text.ts';
import type { DeletedView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { type Task, useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Done } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { dateText } from '../parts/time.ts';
import { checkedId } from './editor/draft.ts';
import { selectSecret } from './editor/editing.ts';

function Row({ secret, task }: { secret: DeletedView; task: Task }): ReactNode {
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
      <div className="lines grow">
        <strong className="clipped">{visible(id)}</strong>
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
  const task = useTask();
  return (
    <Sheet title="Recently deleted" wide onCancel={onClose}>
      <div className="inline">
        <p className="muted grow">
          {data?.length === 0 && 'Nothing is here. '}A secret that you delete can be restored for{' '}
          {LIMITS.daysToRestore} days.
        </p>
        {shown.length > 0 && (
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
          {shown.map((secret) => (
            <Row key={`${secret.id} ${secret.deletedAt}`} secret={secret} task={task} />
          ))}
        </ul>
      )}
      {pager}
      <Done label="Close" onClose={onClose} />
    </Sheet>
  );
}
