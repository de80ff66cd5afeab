import { type ReactNode, useMemo, useState } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { ImportEntry } from '../../core/protocol/window/commands.ts';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { SecretId } from '../parts/SecretId.tsx';
import { isTicked, setTicked, useImporting } from './importing.ts';

function matching(entries: ImportEntry[], query: string): ImportEntry[] {
  const wanted = query.trim().toLowerCase();
  return entries.filter(({ id, title, username, tags }) =>
    [id, title, username, ...tags].some((text) => text.toLowerCase().includes(wanted)),
  );
}

function Cell({ text }: { text: string }): ReactNode {
  return (
    <td className="clipped muted" title={visible(text)}>
      {visible(text)}
    </td>
  );
}

function Row({ entry }: { entry: ImportEntry }): ReactNode {
  const state = useImporting();
  return (
    <tr>
      <td>
        <label className="inline">
          <input
            type="checkbox"
            checked={isTicked(state, entry)}
            onChange={(event) => setTicked([entry], event.target.checked)}
          />
          <strong>
            <SecretId id={entry.id} />
          </strong>
          {entry.taken && <span className="tag taken">taken</span>}
        </label>
      </td>
      <Cell text={entry.title} />
      <Cell text={entry.username} />
      <Cell text={entry.fields.join(', ')} />
      <Cell text={entry.tags.join(', ')} />
    </tr>
  );
}

export function ImportEntries({ entries }: { entries: ImportEntry[] }): ReactNode {
  const state = useImporting();
  const [query, setQuery] = useState('');
  const matches = useMemo(() => matching(entries, query), [entries, query]);
  const { shown, page, pager } = usePaged(matches);
  return (
    <>
      <div className="import-entries small" key={page}>
        <table>
          <thead>
            <tr>
              <th>
                <label className="inline">
                  <input
                    type="checkbox"
                    aria-label="Tick all that match"
                    checked={matches.length > 0 && matches.every((entry) => isTicked(state, entry))}
                    onChange={(event) => setTicked(matches, event.target.checked)}
                  />
                  Id
                </label>
              </th>
              {['Title', 'Username', 'Fields', 'Tags'].map((title) => (
                <th key={title}>{title}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((entry) => (
              <Row key={entry.id} entry={entry} />
            ))}
          </tbody>
        </table>
        {matches.length === 0 && (
          <p className="muted nothing">
            {query
              ? 'Nothing matches. Clear the filter to see every entry.'
              : 'Every entry was skipped. Mend the file, and drop it again.'}
          </p>
        )}
      </div>
      <div className="inline import-filter">
        <input
          type="search"
          aria-label="Filter the entries"
          placeholder="Filter the entries"
          value={query}
          onChange={(event) => setQuery(event.target.value)}
        />
        {pager}
      </div>
    </>
  );
}
