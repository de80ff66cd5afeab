import type { ReactNode } from 'react';
import type { RequestView } from '../../../core/protocol/views.ts';
import { type Choices, listedItems, narrowingOf, pendingOf, tickedOf, toggled } from '../choices/choices.ts';
import type { Typed } from '../choices/typed-selection.ts';
import { ItemRow } from './ItemRow.tsx';

interface Props {
  request: RequestView;
  choices: Choices;
  isFixed: boolean;
  typed: Typed | undefined;
  onChange(change: Partial<Choices>): void;
}

function tickedText(ticked: number, pending: number, typed: Typed | undefined, hasForm: boolean): string {
  if (typed && /[,-]/.test(typed.typing.text)) {
    return `${typed.isValid ? 'Selecting' : 'No such items:'} ${typed.typing.text}`;
  }
  if (ticked === 0 && !hasForm) {
    return `Tick what to allow${pending > 1 ? ', or type numbers such as 1,3-6' : ''}.`;
  }
  return ticked === pending ? 'All are ticked.' : `The ${pending - ticked} left unticked will be denied.`;
}

export function Items({ request, choices, isFixed, typed, onChange }: Props): ReactNode {
  const listed = listedItems(request);
  const pending = pendingOf(request).filter((item) => listed.includes(item));
  const ticked = isFixed ? pending : tickedOf(request, choices).filter((item) => listed.includes(item));

  const isAll = ticked.length === pending.length;
  const tickRest = ticked.length === 0 ? 'Tick all' : 'Tick the rest';
  if (listed.length === 0) {
    return null;
  }
  return (
    <>
      <ul className="items shows-scrollbar" aria-label="Items" tabIndex={isFixed ? 0 : undefined}>
        {listed.map((item) => (
          <ItemRow
            key={item.number}
            item={item}
            ticked={ticked.includes(item)}
            isFixed={isFixed}
            narrowing={isFixed ? item : narrowingOf(choices, item)}
            onToggle={() => onChange({ ticked: toggled(choices.ticked, item.number) })}
            onNarrow={(narrowing) =>
              onChange({ narrowed: { ...choices.narrowed, [item.number]: narrowing } })
            }
          />
        ))}
      </ul>
      {!isFixed && (pending.length > 1 || !(isAll || pending[0]?.toSupply)) && (
        <div className="inline items-summary small">
          <p className="grow muted" aria-live="polite">
            {tickedText(ticked.length, pending.length, typed, listed.length < request.items.length)}
          </p>
          {pending.length > 1 && (
            <button
              type="button"
              className="plain"
              onClick={() => onChange({ ticked: isAll ? [] : pending.map(({ number }) => number) })}
            >
              {isAll ? 'Untick all' : tickRest}
            </button>
          )}
        </div>
      )}
    </>
  );
}
