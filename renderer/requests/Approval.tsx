import { Fingerprint, KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { describeWish } from '../../core/display/requests.ts';
import { visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { ExactFacts } from '../parts/ExactFacts.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { ageText, useNow } from '../parts/time.ts';
import { useBroker } from '../store.ts';
import { DenySheet } from './DenySheet.tsx';
import { ItemRow } from './ItemRow.tsx';
import { Levels } from './Levels.tsx';
import { Origin } from './Origin.tsx';
import { Supply } from './Supply.tsx';
import {
  type Choices,
  fieldsToType,
  NO_CHOICES,
  narrowingOf,
  toApproval,
  toggled,
} from './selection/choices.ts';
import { changeChoices, deciding, useSelection } from './selection/selection.ts';
import type { Typed } from './selection/typed-selection.ts';
import { useApprovalKeys } from './selection/use-approval-keys.ts';
import { Terms } from './Terms.tsx';

interface HintProps {
  typed: Typed | undefined;
  leftOut: number;
  canChoose: boolean;
}

function KeyHint({ typed, leftOut, canChoose }: HintProps): ReactNode {
  const commandKey = useBroker((state) => (state.platform === 'darwin' ? '⌘' : 'Ctrl'));
  if (canChoose && typed && /[,-]/.test(typed.typing.text)) {
    return `${typed.isValid ? 'Selecting' : 'No such items:'} ${typed.typing.text}`;
  }
  if (leftOut > 0) {
    return `The ${leftOut === 1 ? 'item' : `${leftOut} items`} that you left out will be denied.`;
  }
  return (
    <>
      {canChoose && (
        <>
          <kbd>1</kbd> or <kbd>1,3-6</kbd> ticks, <kbd>A</kbd> all,{' '}
        </>
      )}
      <kbd>N</kbd> next, <kbd>{commandKey} Enter</kbd> approves, <kbd>{commandKey} D</kbd> denies
    </>
  );
}

export function Approval({ request, showNext }: { request: RequestView; showNext(): void }): ReactNode {
  const { exact } = request;
  const presence = useBroker((state) => state.vault?.presence ?? 'passphrase');
  const choices = useSelection((state) => state.choices[request.id] ?? NO_CHOICES);
  const [isDenying, setDenying] = useState(false);
  const task = useTask();
  const now = useNow();
  // While a prompt is open the view must keep showing what that prompt is for.
  const choose = (change: Partial<Choices>): void =>
    task.busy ? undefined : changeChoices(request.id, change);
  const pending = request.items.filter((item) => item.status === 'pending');
  const ticked = pending.filter((item) => exact !== undefined || choices.ticked.includes(item.number));
  const toType = fieldsToType(choices, pending);
  const isReady = ticked.length > 0 && toType.every((name) => choices.values.get(name));
  const approve = task.handle(async () => {
    if (isReady) {
      await deciding(request.id, call('requests.approve', toApproval(request, ticked, choices)));
    }
  });
  const deny = (): void => setDenying(!task.busy);
  const typed = useApprovalKeys({
    numbers: pending.map((item) => item.number),
    ticked: choices.ticked,
    setTicked: (numbers) => choose({ ticked: numbers }),
    approve,
    deny,
    showNext,
  });
  return (
    <section className="approval" aria-label={`Request ${request.id}`}>
      <header>
        <h1>
          <span className="clipped">{visible(request.requester)}</span> {describeWish(request)}
        </h1>
        <span className="muted small">
          Request {request.id} · {ageText(request.filedAt, now)}
        </span>
      </header>
      <div className="approval-body shows-scrollbar">
        <Origin request={request} />
        {exact && <ExactFacts exact={exact} label={`The ${exact.kind}`} />}
        {request.warnings.length > 0 && (
          <Caution>
            {request.warnings.map(({ kind, text }) => (
              <p key={kind} className="caution-line small" data-kind={kind} title={visible(text)}>
                {visible(text)}
              </p>
            ))}
          </Caution>
        )}
        <ul className="items shows-scrollbar" aria-label="Items">
          {request.items.map((item) => (
            <ItemRow
              key={item.number}
              item={item}
              now={now}
              ticked={ticked.includes(item)}
              isFixed={exact !== undefined}
              narrowing={narrowingOf(choices, item)}
              onToggle={() => choose({ ticked: toggled(choices.ticked, item.number) })}
              onNarrow={(narrowing) =>
                choose({ narrowed: { ...choices.narrowed, [item.number]: narrowing } })
              }
            />
          ))}
        </ul>
        {toType.length > 0 && (
          <Supply
            fields={toType}
            values={choices.values}
            onChange={(values) => choose({ values, ticked: pending.map(({ number }) => number) })}
          />
        )}
        <Levels shown={pending.map((item) => narrowingOf(choices, item).level)} />
      </div>
      <p className="muted small" aria-live="polite">
        <KeyHint
          canChoose={!exact}
          typed={typed}
          leftOut={ticked.length > 0 ? pending.length - ticked.length : 0}
        />
      </p>
      <Problem failure={task.failure} />
      <footer>
        <Terms choices={choices} exact={exact} caller={request.caller} onChange={choose} />
        <div className="actions">
          <button type="button" disabled={task.busy} onClick={deny}>
            Deny
          </button>
          <button type="button" className="primary" disabled={task.busy || !isReady} onClick={approve}>
            {presence === 'passphrase' ? <KeyRound size={16} /> : <Fingerprint size={16} />}
            Approve {ticked.length > 0 && `${ticked.length} `}with {presence}
          </button>
        </div>
      </footer>
      {isDenying && <DenySheet request={request} onClose={() => setDenying(false)} />}
    </section>
  );
}
