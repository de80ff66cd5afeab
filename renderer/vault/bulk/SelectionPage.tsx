import './bulk.css';
import { Hand, ListChecks, type LucideIcon, Route, Share2, Tag, Trash2, X } from 'lucide-react';
import { type ReactNode, useEffect, useMemo } from 'react';
import { counted, visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { usePaged } from '../../parts/hooks/use-paged.tsx';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Problem } from '../../parts/notices/Problem.tsx';
import { SecretId } from '../../parts/SecretId.tsx';
import { useEditing } from '../editor/editing.ts';
import { editAll } from './edit-all.ts';
import { clearSelection, deselect, openBulkSheet, useSelection } from './selection.ts';

interface ActionProps {
  icon: LucideIcon;
  label: string;
  isDangerous?: boolean;
  onClick(): void;
}

function Action({ icon: Icon, label, isDangerous, onClick }: ActionProps): ReactNode {
  return (
    <button type="button" className={isDangerous ? 'danger' : undefined} onClick={onClick}>
      <Icon size={16} />
      {label}
    </button>
  );
}

/** Stands in the place of a secret's page while several are selected. */
export function SelectionPage(): ReactNode {
  const selected = useSelection((state) => state.ids);
  const ids = useMemo(() => [...selected], [selected]);
  const { data: summary, failure } = useQuery({ ids }, (params) => call('secrets.summarize', params));
  const { shown, pager } = usePaged(ids);
  const task = useTask();

  useEffect(() => {
    if (summary && summary.missing.length > 0) {
      deselect(summary.missing);
    }
  }, [summary]);

  // A new secret's page opens once it is saved, and must not be hidden behind this one.
  useEffect(
    () => useEditing.subscribe(({ draft }, before) => draft && !before.draft && clearSelection()),
    [],
  );

  const eachUse = summary?.eachUse ?? 0;
  const setApproval = (approve: 'each-use' | 'normal'): (() => void) =>
    task.handle(() =>
      editAll(`Turned ${approve === 'normal' ? 'off' : 'on'} “Ask at each use” for`, { ids, approve }),
    );
  return (
    <section className="screen selection" aria-label="Selection">
      <header>
        <span className="emblem">
          <ListChecks size={22} />
        </span>
        <div className="lines grow">
          <h1 aria-live="polite">{counted(ids.length, 'secret')} selected</h1>
          <span className="muted small">You confirm each action once, for all of them.</span>
        </div>
        <IconButton icon={X} label="Clear the selection" onClick={clearSelection} />
      </header>
      <div className="bulk-actions">
        <Action icon={Tag} label="Tags…" onClick={() => openBulkSheet('tags', ids)} />
        <Action icon={Route} label="Set rules…" onClick={() => openBulkSheet('rules', ids)} />
        <Action icon={Share2} label="Share…" onClick={() => openBulkSheet('share', ids)} />
        {eachUse < ids.length && (
          <Action icon={Hand} label="Ask at each use" onClick={setApproval('each-use')} />
        )}
        {eachUse > 0 && (
          <Action icon={Hand} label="Stop asking at each use" onClick={setApproval('normal')} />
        )}
        <Action icon={Trash2} label="Delete…" isDangerous onClick={() => openBulkSheet('delete', ids)} />
      </div>
      <Problem failure={task.failure ?? failure} />
      <ul className="card selected-ids" aria-label="Selected secrets">
        {shown.map((id) => (
          <li key={id} className="row">
            <span className="whole-id grow">
              <SecretId id={id} />
            </span>
            <IconButton icon={X} label={`Leave out ${visible(id)}`} onClick={() => deselect([id])} />
          </li>
        ))}
      </ul>
      {pager}
    </section>
  );
}
