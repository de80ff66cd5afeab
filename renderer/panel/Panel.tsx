import { KeyRound } from 'lucide-react';
import { type ReactNode, useEffect, useLayoutEffect, useRef } from 'react';
import type { PanelState } from '../../core/protocol/window/panel.ts';
import { Approval } from './approval/Approval.tsx';
import { Ended } from './Ended.tsx';
import { asSentence, Header } from './Header.tsx';
import { Prompt } from './Prompt.tsx';
import { LastReceipt, ReceiptPage } from './Receipt.tsx';
import { closePanel, command, usePanel } from './store.ts';

function Content({ state }: { state: PanelState }): ReactNode {
  const { shown, prompt, isPromptWaiting, dialog, receipt } = state;
  const promptOnShow = isPromptWaiting ? null : prompt;
  const isPending = shown?.request.status === 'pending' && !shown.isGone;
  if (!shown && !promptOnShow) {
    return dialog === null ? (
      receipt && <ReceiptPage receipt={receipt} state={state} />
    ) : (
      <Header icon={KeyRound} title={`${asSentence(dialog)}?`} subtitle="Answer in the dialog." />
    );
  }
  return (
    <>
      {receipt && (!promptOnShow || receipt.kind === 'request') && (
        <LastReceipt receipt={receipt} state={state} />
      )}
      {promptOnShow && <Prompt key={promptOnShow.id} prompt={promptOnShow} state={state} />}
      {/* A prompt only covers the request, so that what the human chose in it is kept. */}
      {shown && (
        <div className="panel-page" hidden={promptOnShow !== null}>
          {isPending ? (
            <Approval key={shown.request.id} shown={shown} state={state} isCovered={promptOnShow !== null} />
          ) : (
            !promptOnShow && <Ended key={shown.request.id} shown={shown} state={state} />
          )}
          {prompt && isPromptWaiting && (
            <p className="inline waiting-prompt small" role="status">
              <span className="grow clipped">Also waiting: a prompt to {prompt.summary}</span>
              <button type="button" className="plain" onClick={() => void command('panel.showPrompt', {})}>
                Show
              </button>
            </p>
          )}
        </div>
      )}
    </>
  );
}

function closeOnEscape(event: KeyboardEvent): void {
  if (event.key === 'Escape' && !event.defaultPrevented && !event.repeat) {
    closePanel();
  }
}

function fitWindowTo(element: HTMLElement | null): void {
  if (element) {
    void command('panel.fit', { height: Math.ceil(element.getBoundingClientRect().height) });
  }
}

export function Panel(): ReactNode {
  const { state } = usePanel();
  const element = useRef<HTMLElement>(null);
  // The window may have been hidden and set back to its usual height, so each new state is measured as well.
  useLayoutEffect(() => fitWindowTo(element.current));
  useEffect(() => {
    const observer = new ResizeObserver(() => fitWindowTo(element.current));
    observer.observe(element.current as HTMLElement);
    window.addEventListener('keydown', closeOnEscape);
    return () => {
      observer.disconnect();
      window.removeEventListener('keydown', closeOnEscape);
    };
  }, []);
  return (
    <main
      ref={element}
      className="panel"
      data-platform={state?.platform}
      style={{ maxHeight: state?.mostHeight }}
    >
      {state && <Content state={state} />}
    </main>
  );
}
