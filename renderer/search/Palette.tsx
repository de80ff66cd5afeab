/** Search from anywhere: opens a secret's page or a screen. */
import './palette.css';
import { CornerDownLeft, Search } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { announceFailure } from '../parts/notices/Announcement.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { closePalette, usePalette } from './opening.ts';
import { findResults, type Result } from './results.tsx';

const ARROW_STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

function OpenPalette(): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const listId = useId();
  const [query, setQuery] = useState('');
  const [chosenKey, setChosenKey] = useState<string>();
  const { data, failure } = useQuery(query, findResults);
  const results = data?.results ?? [];
  const active = Math.max(
    0,
    results.findIndex(({ key }) => key === chosenKey),
  );

  useEffect(() => {
    dialog.current?.showModal();
    // A lock closes it for good.
    return closePalette;
  }, []);

  useEffect(() => {
    document.getElementById(`${listId}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [listId, active]);

  function choose(result: Result | undefined): void {
    if (result) {
      dialog.current?.close();
      result.open();
    }
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = ARROW_STEPS[event.key];
    if (event.nativeEvent.isComposing || (!step && event.key !== 'Enter')) {
      return;
    }
    event.preventDefault();
    if (step) {
      setChosenKey(results.at((active + step) % results.length)?.key);
    } else if (data?.query === query) {
      choose(results[active]);
    } else {
      // Enter came before the answer to what was typed.
      findResults(query).then((found) => choose(found.results[0]), announceFailure);
    }
  }

  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: a click on the backdrop does what Escape does
    <dialog
      ref={dialog}
      className="palette"
      aria-label="Quick find"
      onClose={closePalette}
      onClick={(event) => event.target === dialog.current && dialog.current.close()}
    >
      <div className="palette-box">
        <Search size={18} />
        <input
          role="combobox"
          aria-label="Find a secret or a screen"
          aria-expanded={results.length > 0}
          aria-controls={listId}
          aria-autocomplete="list"
          aria-activedescendant={results.length > 0 ? `${listId}-${active}` : undefined}
          placeholder="Find a secret or a screen"
          spellCheck={false}
          maxLength={LIMITS.idLength}
          value={query}
          onChange={(event) => {
            setQuery(event.target.value);
            setChosenKey(undefined);
          }}
          onKeyDown={onKeyDown}
        />
        <kbd>Esc</kbd>
      </div>
      <Problem failure={failure} />
      <div id={listId} role="listbox" aria-label="Results" hidden={results.length === 0}>
        {results.map((result, index) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the box holds the focus, and takes the keys
          <div
            key={result.key}
            id={`${listId}-${index}`}
            role="option"
            aria-selected={index === active}
            onMouseMove={() => setChosenKey(result.key)}
            onClick={() => choose(result)}
          >
            {result.content}
            <CornerDownLeft size={14} className="enter-hint" />
          </div>
        ))}
      </div>
      {data && results.length === 0 && (
        <p className="nothing muted" role="status">
          Nothing matches. Try part of an id, a title, a username, a URL or a tag.
        </p>
      )}
    </dialog>
  );
}

export function Palette(): ReactNode {
  return usePalette((state) => state.isOpen) && <OpenPalette />;
}
