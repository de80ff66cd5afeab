import { Check, ListChecks } from 'lucide-react';
import { type MouseEvent, type ReactNode, useEffect, useId } from 'react';
import { groupsOf, type ListRow, NO_PROJECT } from '../../../core/protocol/methods/browsing.ts';
import { SecretId } from '../../parts/SecretId.tsx';
import { useNow } from '../../parts/time.ts';
import { useSelection } from '../bulk/selection.ts';
import { GroupLine, SecretLines } from './RowText.tsx';
import { SecretIcon } from './SecretIcon.tsx';
import type { Cursor } from './use-cursor.ts';
import type { Rows } from './use-rows.ts';

interface ToggleProps {
  hint: string;
  onToggle(): void;
  children: ReactNode;
}

/** For the pointer. The space bar does the same, and the row says whether it is selected. */
function Toggle({ hint, onToggle, children }: ToggleProps): ReactNode {
  function onClick(event: MouseEvent): void {
    if (!event.shiftKey) {
      event.stopPropagation();
      onToggle();
    }
  }
  return (
    <span className="row-toggle" title={hint} aria-hidden onClick={onClick}>
      {children}
    </span>
  );
}

/** Names the group of the topmost rows once its own row has scrolled away, since they omit it from their ids. */
function PinnedFolder({ rows }: { rows: Rows }): ReactNode {
  const top = rows.virtualizer.range?.startIndex ?? 0;
  const row = rows.loadedRow(top);
  if (!row || row.level === 1) {
    return null;
  }
  const path = row.kind === 'group' ? row.path : (groupsOf(row.secret.id).at(-1) ?? NO_PROJECT);
  return (
    <div className="pinned-folder whole-id" aria-hidden>
      {path === NO_PROJECT ? 'No project' : <SecretId id={path.slice(0, -1)} />}
    </div>
  );
}

/** Only the rows in view exist, so each tells assistive technology its level and its place. */
export function SecretTree({ rows, cursor }: { rows: Rows; cursor: Cursor }): ReactNode {
  const { page, shown, virtualizer } = rows;
  const selected = useSelection((state) => state.ids);
  const now = useNow();
  const treeId = useId();
  const items = virtualizer.getVirtualItems();
  const isCursorDrawn = items.some(({ index }) => index === cursor.index && rows.loadedRow(index));

  // The button that ended a selection has gone with its page, and the keyboard would be left nowhere.
  const isSelecting = selected.size > 0;
  useEffect(() => {
    if (!isSelecting && document.activeElement === document.body) {
      rows.scroller.current?.focus();
    }
  }, [isSelecting, rows.scroller]);

  function content(row: ListRow, index: number): ReactNode {
    return row.kind === 'group' ? (
      <>
        <GroupLine group={row} />
        <Toggle hint="Select this group" onToggle={() => cursor.toggle(index)}>
          <ListChecks size={15} />
        </Toggle>
      </>
    ) : (
      <>
        <Toggle hint="Select" onToggle={() => cursor.toggle(index)}>
          <SecretIcon secret={row.secret} />
          <span className="row-tick">
            <Check size={13} strokeWidth={3} />
          </span>
        </Toggle>
        <SecretLines secret={row.secret} order={page?.asked.view.order ?? 'project'} now={now} />
      </>
    );
  }

  function isSelected(id: string): boolean {
    return isSelecting ? selected.has(id) : id === shown?.id;
  }

  return (
    <div className="tree-frame">
      <div
        ref={rows.scroller}
        className="secret-tree"
        role="tree"
        aria-label="Secrets"
        aria-multiselectable
        aria-activedescendant={isCursorDrawn ? `${treeId}-${cursor.index}` : undefined}
        data-selecting={isSelecting}
        hidden={page?.rowCount === 0}
        tabIndex={0}
        onKeyDown={cursor.onKeyDown}
      >
        <div className="tree-rows" style={{ height: virtualizer.getTotalSize() }}>
          {items.map(({ index, start }) => {
            const row = rows.loadedRow(index);
            if (!row) {
              return <div key={index} className="row-placeholder" style={{ top: start }} />;
            }
            const isGroup = row.kind === 'group';
            return (
              // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the tree holds the focus, and takes the keys
              <div
                key={`${index} ${isGroup ? row.path : row.secret.id}`}
                ref={virtualizer.measureElement}
                id={`${treeId}-${index}`}
                className={isGroup ? 'secret-group' : 'secret-entry'}
                style={{ top: start }}
                role="treeitem"
                aria-level={row.level}
                aria-posinset={row.position}
                aria-setsize={row.siblings}
                aria-expanded={isGroup ? !row.isCollapsed : undefined}
                aria-selected={isGroup ? undefined : isSelected(row.secret.id)}
                data-index={index}
                data-cursor={index === cursor.index}
                onClick={(event) => cursor.onClick(event, index)}
              >
                {content(row, index)}
              </div>
            );
          })}
        </div>
      </div>
      <PinnedFolder rows={rows} />
    </div>
  );
}
