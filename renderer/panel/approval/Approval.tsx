import './approval.css';
import { ChevronDown, ChevronRight } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useRef, useState } from 'react';
import { describeWish } from '../../../core/display/requests.ts';
import type { PanelState, ShownRequest } from '../../../core/protocol/window/panel.ts';
import { ResumeChoice } from '../../prompt/ResumeChoice.tsx';
import {
  type Choices,
  fieldsToType,
  firstChoices,
  needsOnlyUnlock,
  pendingOf,
  tickedOf,
  toApproval,
} from '../choices/choices.ts';
import { useApprovalKeys } from '../choices/use-approval-keys.ts';
import { RequestHeader, step } from '../Header.tsx';
import { ProofNotices } from '../PassphraseBox.tsx';
import { command } from '../store.ts';
import { focusPassphrase, useHomeFocus } from '../use-home-focus.ts';
import { useProof } from '../use-proof.ts';
import { useSettled } from '../use-settled.ts';
import { Actions } from './Actions.tsx';
import { Claims } from './Claims.tsx';
import { DenyNote } from './DenyNote.tsx';
import { Details } from './Details.tsx';
import { Items } from './Items.tsx';
import { Supply } from './Supply.tsx';
import { TermsChoice } from './TermsChoice.tsx';
import { useSuppliedValues } from './use-supplied-values.ts';

const ROWS = '.item-name input:enabled';

interface Props {
  shown: ShownRequest;
  state: PanelState;
  /** A prompt is on show in its place. */
  isCovered: boolean;
}

/** Up and Down move between the rows and the passphrase box. */
function moveByArrow(event: KeyboardEvent<HTMLElement>): void {
  const { key, target, currentTarget } = event;
  const stops = [...currentTarget.querySelectorAll<HTMLElement>(`${ROWS}, [name="proof"]`)];
  const index = stops.indexOf(target as HTMLElement);
  if (index >= 0 && (key === 'ArrowUp' || key === 'ArrowDown')) {
    event.preventDefault();
    stops[index + (key === 'ArrowUp' ? -1 : 1)]?.focus();
  }
}

export function Approval({ shown, state, isCovered }: Props): ReactNode {
  const { request, paused } = shown;
  const form = useRef<HTMLFormElement>(null);
  const [choices, setChoices] = useState(() => firstChoices(request));
  const [isNoting, setNoting] = useState(false);
  const [showsDetails, setShowsDetails] = useState(false);
  const [prefersPassphrase, setPrefersPassphrase] = useState(false);
  const supplied = useSuppliedValues();
  const isSettled = useSettled();
  const choose = (change: Partial<Choices>): void => setChoices((before) => ({ ...before, ...change }));

  const pending = pendingOf(request);
  const numbers = pending.map(({ number }) => number);
  const onlyUnlocks = needsOnlyUnlock(shown, choices);
  const isFixed = onlyUnlocks || request.exact !== undefined;
  const approval = toApproval(shown, choices);
  const toType = fieldsToType(choices, pending);
  const missing = toType.find((name) => !supplied.values.get(name));
  const subject = JSON.stringify([numbers, toType, choices, onlyUnlocks ? paused.grants : approval]);
  const proof = useProof(subject, () => void command('panel.cancelProof', {}));
  // The means may change when the vault unlocks, and the box must not vanish under the human's typing.
  const asksPassphrase = shown.presence === 'passphrase' || prefersPassphrase || proof.passphrase !== '';

  /** A selector for the control that the human has yet to fill in, other than the passphrase box. */
  function firstGap(): string | undefined {
    if (missing !== undefined) {
      return `.supply li:nth-child(${toType.indexOf(missing) + 1}) :is(input, textarea)`;
    }
    if (onlyUnlocks || approval) {
      return undefined;
    }
    return tickedOf(request, choices).length === 0 ? ROWS : '.terms select';
  }

  function send(passphrase: string | undefined): Promise<void> {
    const values = toType.map((name) => ({ name, value: supplied.values.get(name) ?? '' }));
    return approval && !onlyUnlocks
      ? command('panel.approve', { ...approval, values, passphrase })
      : command('panel.unlock', { request: request.id, resume: paused.grants, passphrase });
  }

  function submit(): void {
    const gap = firstGap();
    if (proof.isUnderWay || isNoting) {
      return;
    }
    if (gap !== undefined) {
      form.current?.querySelector<HTMLElement>(gap)?.focus();
    } else if (asksPassphrase && proof.passphrase === '') {
      focusPassphrase(form.current);
    } else if (asksPassphrase || isSettled) {
      proof.start(() => send(asksPassphrase ? proof.passphrase : undefined));
    }
  }

  const deny = (note: string): void =>
    proof.start(() => command('panel.deny', { request: request.id, note }));
  const typed = useApprovalKeys({
    isActive: !isCovered && !isNoting,
    numbers: isFixed ? [] : numbers,
    ticked: choices.ticked,
    setTicked: (ticked) => choose({ ticked }),
    shortcuts: {
      Enter: submit,
      d: () => setNoting(true),
      i: () => setShowsDetails(!showsDetails),
      n: () => step(request.id, 'next'),
      p: () => step(request.id, 'previous'),
    },
  });
  const gap = firstGap();
  // A list of holders must not have the focus unasked, since a stray letter would choose from it.
  const home = gap === undefined || gap === '.terms select' ? '[name="proof"], [type="submit"]' : gap;
  useHomeFocus(form, home, !isCovered && !isNoting);

  const count = tickedOf(request, choices).length;
  const unlockLabel = shown.unlocked ? 'Resume' : 'Unlock';
  const allowLabel = pending.length > 1 && count > 0 ? `Allow ${count}` : 'Allow';
  return (
    <form
      ref={form}
      className="panel-page approval"
      aria-label={`Request ${request.id}`}
      onKeyDown={moveByArrow}
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <RequestHeader request={request} state={state} subtitle={describeWish(request)} />
      <div className="panel-body shows-scrollbar">
        <Claims request={request} />
        <Items request={request} choices={choices} isFixed={isFixed} typed={typed} onChange={choose} />
        {toType.length > 0 && (
          <Supply
            key={supplied.locks}
            fields={toType}
            values={supplied.values}
            disabled={proof.isUnderWay}
            onChange={(values) => {
              supplied.setValues(values);
              choose({ ticked: numbers });
            }}
          />
        )}
        <ResumeChoice
          lines={paused.lines}
          checked={choices.resume}
          onChange={(resume) => choose({ resume })}
        />
        {showsDetails && <Details shown={shown} state={state} />}
      </div>
      <footer className="panel-footer">
        <div className="footer-choices">
          <div className="grow">
            {onlyUnlocks ? (
              <p className="muted">You have allowed all of this before.</p>
            ) : (
              <TermsChoice request={request} choices={choices} home={state.home} onChange={choose} />
            )}
          </div>
          <button
            type="button"
            className="plain small"
            aria-expanded={showsDetails}
            onClick={() => setShowsDetails(!showsDetails)}
          >
            Details
            {showsDetails ? <ChevronDown size={14} /> : <ChevronRight size={14} />}
          </button>
        </div>
        <ProofNotices proof={isNoting ? { ...proof, remark: '' } : proof} />
        {isNoting ? (
          <DenyNote onDeny={deny} onBack={() => setNoting(false)} />
        ) : (
          <Actions
            proof={proof}
            osPrompt={asksPassphrase ? undefined : shown.presence}
            submit={onlyUnlocks ? unlockLabel : allowLabel}
            isReady={gap === undefined}
            isSettled={isSettled}
            onUsePassphrase={() => setPrefersPassphrase(true)}
            onDeny={() => deny('')}
            onNote={() => setNoting(true)}
          />
        )}
      </footer>
    </form>
  );
}
