import { type ReactNode, useEffect, useState } from 'react';
import type { PanelState, ShownRequest } from '../../core/protocol/window/panel.ts';
import { Outcomes } from '../requests/Outcomes.tsx';
import { RequestHeader, step } from './Header.tsx';
import { pauseKeys, useTypingGuard } from './typing-guard.ts';
import { useSettled } from './use-settled.ts';

/** How long the mark stays on a request that the human had not begun to answer, unless a new one arrives. */
const UNATTENDED_MS = 4000;

function explanation({ request, isGone }: ShownRequest): string {
  if (isGone) {
    return 'This request has ended: its session was closed, or its secrets were deleted.';
  }
  return request.items.every(({ withdrawn }) => withdrawn)
    ? 'This request was withdrawn. Nothing was given.'
    : 'This request was answered elsewhere.';
}

/**
 * A request that ended while it was on show. No control takes the focus, so the rest of a passphrase and
 * its Enter do nothing.
 */
export function Ended({ shown, state }: { shown: ShownRequest; state: PanelState }): ReactNode {
  const { request } = shown;
  const { isAttended } = useTypingGuard();
  const isSettled = useSettled();
  const waiting = state.queue.length;
  const [known] = useState(() => new Set(state.queue.map(({ id }) => id)));
  const hasNewRequest = state.queue.some(({ id }) => !known.has(id));
  useEffect(() => {
    function moveOn(): void {
      pauseKeys();
      step(request.id, 'next');
    }
    const timer = isAttended ? undefined : setTimeout(moveOn, hasNewRequest ? 0 : UNATTENDED_MS);
    return () => clearTimeout(timer);
  }, [isAttended, hasNewRequest, request.id]);
  return (
    <>
      <RequestHeader request={request} state={state} subtitle="is no longer waiting" />
      <div className="panel-body" role="alert">
        <p className="notice neutral">{explanation(shown)}</p>
        <Outcomes request={request} home={state.home} />
      </div>
      <footer className="panel-footer">
        <div className="actions" data-settled={isSettled}>
          <button type="button" disabled={!isSettled} onClick={() => step(request.id, 'next')}>
            {waiting > 0 ? `Next request (${waiting} waiting)` : 'Done'}
          </button>
        </div>
      </footer>
    </>
  );
}
