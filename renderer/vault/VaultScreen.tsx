import './vault.css';
import './list/list.css';
import { ArchiveRestore, FolderOpen, Vault } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { useBroker } from '../store.ts';
import { BulkSheets } from './bulk/BulkSheets.tsx';
import { SelectionPage } from './bulk/SelectionPage.tsx';
import { useSelection } from './bulk/selection.ts';
import { DeletedSheet } from './DeletedSheet.tsx';
import { SecretDetail } from './detail/SecretDetail.tsx';
import { FirstSecret } from './FirstSecret.tsx';
import { ListControls } from './list/ListControls.tsx';
import { NoMatches } from './list/NoMatches.tsx';
import { SecretTree } from './list/SecretTree.tsx';
import { useCursor } from './list/use-cursor.ts';
import { type Rows, useRows } from './list/use-rows.ts';
import { isFiltered } from './list/view.ts';

function Beside({ rows: { page, shown } }: { rows: Rows }): ReactNode {
  const isSelecting = useSelection((state) => state.ids.size > 0);
  if (isSelecting) {
    return <SelectionPage />;
  }
  if (page?.matches === 0) {
    return <NoMatches page={page} />;
  }
  if (shown) {
    return <SecretDetail key={`${shown.id} ${shown.updatedAt}`} secret={shown} />;
  }
  return (
    page && <Centered icon={FolderOpen} title="No secret is open" lead="Open a group, and choose one." />
  );
}

function Browser({ onShowDeleted }: { onShowDeleted(): void }): ReactNode {
  const rows = useRows();
  const cursor = useCursor(rows);
  const total = useBroker((state) => state.vault?.secrets ?? 0);
  const { page } = rows;
  const matches = page && isFiltered(page.asked.view) ? page.matches : undefined;
  return (
    <>
      <section className="secret-list" aria-label="List">
        <ListControls rows={rows} cursor={cursor} />
        <Problem failure={rows.failure} />
        <SecretTree rows={rows} cursor={cursor} />
        <div className="list-footer">
          <span className="muted small grow" aria-live="polite">
            {matches === undefined
              ? counted(total, 'secret')
              : `${matches.toLocaleString('en-US')} of ${total.toLocaleString('en-US')}`}
          </span>
          <button type="button" className="plain small" disabled={matches === 0} onClick={cursor.selectAll}>
            {matches === undefined ? 'Select all' : 'Select all that match'}
          </button>
          <IconButton icon={ArchiveRestore} label="Recently deleted" onClick={onShowDeleted} />
        </div>
      </section>
      <Beside rows={rows} />
    </>
  );
}

export function VaultScreen(): ReactNode {
  const isEmpty = useBroker((state) => state.vault?.secrets === 0);
  const [showsDeleted, setShowsDeleted] = useState(false);
  return (
    <>
      {isEmpty ? (
        <Centered
          icon={Vault}
          title="The vault is empty"
          lead="Add a login, an API key or anything else that an agent may need."
        >
          <FirstSecret />
          <button type="button" className="plain small" onClick={() => setShowsDeleted(true)}>
            Recently deleted
          </button>
        </Centered>
      ) : (
        <Browser onShowDeleted={() => setShowsDeleted(true)} />
      )}
      <BulkSheets />
      {showsDeleted && <DeletedSheet onClose={() => setShowsDeleted(false)} />}
    </>
  );
}
