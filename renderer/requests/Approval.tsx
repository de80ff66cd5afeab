import { Fingerprint, KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Problem } from '../parts/Problem.tsx';
import { ageText, useNow } from '../parts/time.ts';
import { useTask } from '../parts/use-task.ts';
import { useBroker } from '../store.ts';
import { type Choices, NO_CHOICES, narrowingOf, TERMS, type Term, toApproval, toggled } from './choices.ts';
import { ItemRow } from './ItemRow.tsx';
import { Origin } from './Origin.tsx';
import type { Typed } from './typed-selection.ts';
import { useApprovalKeys } from './use-approval-keys.ts';

function KeyHint({ typed, leftOut }: { typed: Typed | undefined; leftOut: number }): ReactNode {
  const commandKey = useBroker((state) => (state.platform === 'darwin' ? '⌘' : 'Ctrl'));
  if (typed && /[,-]/.test(typed.typing.text)) {
    return `${typed.isValid ? 'Selecting' : 'No such items:'} ${typed.typing.text}`;
  }
  return (
    <>
      <kbd>1</kbd> toggles, <kbd>1,3-6</kbd> selects, <kbd>A</kbd> all, <kbd>{commandKey} Enter</kbd>{' '}
      approves.
      {leftOut > 0 && ` The other ${leftOut === 1 ? 'one' : leftOut} will be denied.`}
    </>
  );
}

export function Approval({ request }: { request: RequestView }): ReactNode {
  const presence = useBroker((state) => state.vault?.presence ?? 'passphrase');
  const [choices, setChoices] = useState(NO_CHOICES);
  const task = useTask();
  const now = useNow();
  const choose = (change: Partial<Choices>): void => setChoices({ ...choices, ...change });
  const pending = request.items.filter((item) => item.status === 'pending');
  const ticked = pending.filter((item) => choices.ticked.includes(item.number));
  const approve = task.handle(async () => {
    if (ticked.length > 0) {
      await call('requests.approve', toApproval(request.id, ticked, choices));
    }
  });
  const typed = useApprovalKeys({
    numbers: pending.map((item) => item.number),
    ticked: choices.ticked,
    setTicked: (numbers) => !task.busy && choose({ ticked: numbers }),
    approve,
  });
  return (
    <section className="approval" aria-label={`Request ${request.id}`}>
      <header>
        <h1>
          <span className="clipped">{visible(request.requester)}</span> wants{' '}
          {counted(request.items.length, 'secret')}
        </h1>
        <span className="muted small">
          Request {request.id} · {ageText(request.filedAt, now)}
        </span>
      </header>
      <Origin request={request} />
      <ul className="items" aria-label="Items">
        {request.items.map((item) => (
          <ItemRow
            key={item.number}
            item={item}
            ticked={ticked.includes(item)}
            narrowing={narrowingOf(choices, item)}
            onToggle={() => choose({ ticked: toggled(choices.ticked, item.number) })}
            onNarrow={(narrowing) => choose({ narrowed: { ...choices.narrowed, [item.number]: narrowing } })}
          />
        ))}
      </ul>
      <p className="muted small" aria-live="polite">
        <KeyHint typed={typed} leftOut={ticked.length > 0 ? pending.length - ticked.length : 0} />
      </p>
      <Problem failure={task.failure} />
      <footer>
        <div className="inline terms">
          <label className="inline">
            For
            <select value={choices.term} onChange={(event) => choose({ term: event.target.value as Term })}>
              {Object.keys(TERMS).map((term) => (
                <option key={term}>{term}</option>
              ))}
            </select>
          </label>
          <label className="inline" title="Otherwise every agent in the session may use what you approve">
            <input
              type="checkbox"
              checked={choices.thisAgent}
              disabled={!request.caller.verified}
              onChange={(event) => choose({ thisAgent: event.target.checked })}
            />
            This agent only
          </label>
        </div>
        <div className="actions">
          <button
            type="button"
            disabled={task.busy}
            onClick={task.handle(() => call('requests.deny', { request: request.id }))}
          >
            Deny
          </button>
          <button
            type="button"
            className="primary"
            disabled={task.busy || ticked.length === 0}
            onClick={approve}
          >
            {presence === 'passphrase' ? <KeyRound size={16} /> : <Fingerprint size={16} />}
            Approve {ticked.length > 0 && `${ticked.length} `}with {presence}
          </button>
        </div>
      </footer>
    </section>
  );
}
