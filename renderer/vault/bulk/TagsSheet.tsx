import { Plus, Undo2, X } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useId, useState } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { Field } from '../../parts/controls/Field.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { editAll } from './edit-all.ts';
import { closeBulkSheet } from './selection.ts';

type Change = 'add' | 'remove';

interface RowProps {
  tag: string;
  count: number;
  total: number;
  change: Change | undefined;
  onChange(change: Change | undefined): void;
}

function TagRow({ tag, count, total, change, onChange }: RowProps): ReactNode {
  const name = visible(tag);
  const present = count === total ? 'On all' : `On ${count.toLocaleString()} of ${total.toLocaleString()}`;
  return (
    <li className="row" data-change={change}>
      <span className="inline grow">
        <span className="tag clipped" title={name}>
          {name}
        </span>
      </span>
      <span className="muted small">
        {change ? { add: 'Will be added', remove: 'Will be removed' }[change] : present}
      </span>
      {!change && count < total && (
        <IconButton icon={Plus} label={`Add ${name} to all`} onClick={() => onChange('add')} />
      )}
      <IconButton
        icon={change ? Undo2 : X}
        label={change ? `Leave ${name} as it is` : `Remove ${name}`}
        onClick={() => onChange(change ? undefined : 'remove')}
      />
    </li>
  );
}

export function TagsSheet({ ids }: { ids: string[] }): ReactNode {
  const { data, failure } = useQuery({ ids }, (params) => call('secrets.summarize', params));
  const known = useQuery({ limit: 1 }, (params) => call('secrets.search', params)).data?.tags;
  const [changes, setChanges] = useState<ReadonlyMap<string, Change | undefined>>(new Map());
  const [typed, setTyped] = useState('');
  const suggestionsId = useId();
  const task = useTask();

  // A tag that is typed counts without a press of Enter.
  const wanted = typed.trim() ? new Map(changes).set(typed.trim(), 'add') : changes;
  const tagsTo = (change: Change): string[] => [...wanted.keys()].filter((tag) => wanted.get(tag) === change);
  const [addTags, removeTags] = [tagsTo('add'), tagsTo('remove')];
  const counts = new Map(data?.tags.map(({ name, count }) => [name, count]));
  const added = [...changes.keys()].filter((tag) => changes.get(tag) && !counts.has(tag));

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && typed.trim() && !event.nativeEvent.isComposing) {
      event.preventDefault();
      setChanges(wanted);
      setTyped('');
    }
  }

  return (
    <Sheet title={`Tags of ${counted(ids.length, 'secret')}`} onCancel={closeBulkSheet}>
      <form
        className="stack"
        onSubmit={task.handle(() => editAll('Changed the tags of', { ids, addTags, removeTags }))}
      >
        <Field
          label="Add a tag"
          hint="Press Enter to add another."
          list={suggestionsId}
          maxLength={LIMITS.tagLength}
          value={typed}
          onChange={setTyped}
          onKeyDown={onKeyDown}
        />
        <datalist id={suggestionsId}>
          {known
            ?.filter((tag) => visible(tag) === tag)
            .map((tag) => (
              <option key={tag} value={tag} />
            ))}
        </datalist>
        <Problem failure={failure} />
        <ul className="card sheet-list tag-changes">
          {[...added, ...counts.keys()].map((tag) => (
            <TagRow
              key={tag}
              tag={tag}
              count={counts.get(tag) ?? 0}
              total={ids.length}
              change={changes.get(tag)}
              onChange={(change) => setChanges(new Map(changes).set(tag, change))}
            />
          ))}
        </ul>
        <FormActions
          task={task}
          submit="Save tags"
          ready={addTags.length + removeTags.length > 0}
          onCancel={closeBulkSheet}
        />
      </form>
    </Sheet>
  );
}
