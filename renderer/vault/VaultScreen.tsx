import './vault.css';
import { Plus, SearchX, Vault } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useState } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { PAGE_ROWS, Pager } from '../parts/controls/Pager.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { useBroker } from '../store.ts';
import { DeletedSheet } from './DeletedSheet.tsx';
import { SecretDetail } from './detail/SecretDetail.tsx';
import { ExpiringSheet } from './ExpiringSheet.tsx';
import { selectSecret, startAdding, useEditing } from './editor/editing.ts';
import { FirstSecret } from './FirstSecret.tsx';
import { SecretList } from './SecretList.tsx';

const ARROW_STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

/** Its children go under the list. */
function Browser({ children }: { children: ReactNode }): ReactNode {
  const [search, setSearch] = useState({ query: '', tag: '', page: 0 });
  const selectedId = useEditing((state) => state.selectedId);
  const { data, failure } = useQuery(search, async (asked) => {
    const { query, tag, page } = asked;
    return {
      asked,
      ...(await call('secrets.search', {
        query,
        tag: tag || undefined,
        offset: page * PAGE_ROWS,
        limit: PAGE_ROWS,
      })),
    };
  });
  const secrets = data?.secrets ?? [];
  const listed = secrets.find(({ id }) => id === selectedId);
  // A secret that was just saved may lie outside the page or the search.
  const unlisted = useQuery(
    listed ? undefined : selectedId,
    async (id) => id && call('secret.show', { id }),
  ).data;
  const shown = listed ?? (unlisted && unlisted.id === selectedId ? unlisted : secrets[0]);

  // The first match becomes the selection, so that a secret which an agent adds cannot take its place.
  const firstId = JSON.stringify(data?.asked) === JSON.stringify(search) ? secrets[0]?.id : undefined;
  useEffect(() => {
    if (selectedId === undefined) {
      selectSecret(firstId);
    }
  }, [selectedId, firstId]);

  function refine(change: Partial<typeof search>): void {
    selectSecret(undefined);
    setSearch({ ...search, page: 0, ...change });
  }

  function onArrow(event: KeyboardEvent): void {
    const step = ARROW_STEPS[event.key];
    if (step && !(event.target instanceof HTMLSelectElement)) {
      event.preventDefault();
      selectSecret((secrets[secrets.findIndex(({ id }) => id === shown?.id) + step] ?? shown)?.id);
    }
  }

  return (
    <>
      <search className="pane secrets" onKeyDown={onArrow}>
        <div className="inline">
          <input
            type="search"
            className="grow"
            aria-label="Search"
            placeholder="Search"
            // biome-ignore lint/a11y/noAutofocus: searching is what the human came to this screen for
            autoFocus
            maxLength={LIMITS.idLength}
            value={search.query}
            onChange={(event) => refine({ query: event.target.value })}
          />
          <button
            type="button"
            className="primary add"
            aria-label="New secret"
            title="New secret"
            onClick={startAdding}
          >
            <Plus size={18} />
          </button>
        </div>
        {(data?.tags.length || search.tag) && (
          <select
            aria-label="Tag"
            value={search.tag}
            onChange={(event) => refine({ tag: event.target.value })}
          >
            <option value="">All tags</option>
            {data?.tags.map((tag) => (
              <option key={tag} value={tag}>
                {visible(tag)}
              </option>
            ))}
          </select>
        )}
        <Problem failure={failure} />
        <SecretList secrets={secrets} currentId={shown?.id} />
        <Pager
          page={search.page}
          hasMore={data?.more ?? false}
          onPrevious={() => refine({ page: search.page - 1 })}
          onNext={() => refine({ page: search.page + 1 })}
        />
        <div className="other-lists">{children}</div>
      </search>
      {shown && <SecretDetail key={`${shown.id} ${shown.updatedAt}`} secret={shown} />}
      {data && !shown && (
        <Centered
          icon={SearchX}
          title="Nothing matches"
          lead="Search looks at ids, titles, usernames, URLs and tags, and never at values."
        />
      )}
    </>
  );
}

export function VaultScreen(): ReactNode {
  const isEmpty = useBroker((state) => state.vault?.secrets === 0);
  const [sheet, setSheet] = useState<'expiring' | 'deleted'>();
  const close = (): void => setSheet(undefined);
  const deleted = (
    <button type="button" className="plain small" onClick={() => setSheet('deleted')}>
      Recently deleted
    </button>
  );
  return (
    <>
      {isEmpty ? (
        <Centered
          icon={Vault}
          title="The vault is empty"
          lead="Add a login, an API key or anything else that an agent may need."
        >
          <FirstSecret />
          {deleted}
        </Centered>
      ) : (
        <Browser>
          <button type="button" className="plain small" onClick={() => setSheet('expiring')}>
            Expiring
          </button>
          {deleted}
        </Browser>
      )}
      {sheet === 'expiring' && <ExpiringSheet onClose={close} />}
      {sheet === 'deleted' && <DeletedSheet onClose={close} />}
    </>
  );
}
