import { Check, CircleAlert, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeAsker } from '../../core/display/askers.ts';
import { counted } from '../../core/protocol/text.ts';
import type { PanelState, Receipt } from '../../core/protocol/window/panel.ts';
import { Outcomes } from '../requests/Outcomes.tsx';
import { askerAmong, Header, RequestHeader } from './Header.tsx';
import { WholeWords } from './WholeWords.tsx';

interface Props {
  receipt: Receipt;
  state: PanelState;
}

function resumedText(count: number): string {
  return count > 0 ? `Resumed ${counted(count, 'remembered approval')}.` : '';
}

function sentenceOf(receipt: Exclude<Receipt, { kind: 'request' }>): string {
  if (receipt.kind === 'failure') {
    return receipt.message;
  }
  return receipt.wasAccepted
    ? `Your passphrase was accepted to ${receipt.summary}.`
    : `The prompt to ${receipt.summary} timed out, or is no longer needed.`;
}

/** What has just happened, when nothing else is waiting. */
export function ReceiptPage({ receipt, state }: Props): ReactNode {
  if (receipt.kind === 'request') {
    return (
      <div className="panel-page" role="status">
        <RequestHeader
          request={receipt.request}
          state={state}
          subtitle={`has your answer. ${resumedText(receipt.resumed)}`}
        />
        <div className="panel-body receipt">
          <Outcomes request={receipt.request} home={state.home} />
        </div>
      </div>
    );
  }
  const promptLook =
    receipt.kind === 'prompt' && receipt.wasAccepted
      ? { icon: Check, title: 'Confirmed' }
      : { icon: Undo2, title: 'The prompt has ended' };
  const look = receipt.kind === 'prompt' ? promptLook : { icon: CircleAlert, title: 'Nothing was changed' };
  return (
    <div role="status">
      <Header {...look} subtitle={<WholeWords text={sentenceOf(receipt)} />} />
    </div>
  );
}

/** The same, above the request that came next. */
export function LastReceipt({ receipt, state }: Props): ReactNode {
  return (
    <div className="last-receipt small" role="status">
      {receipt.kind === 'request' ? (
        <>
          <p className="muted">
            Just now: {describeAsker(askerAmong(receipt.request, state))}. {resumedText(receipt.resumed)}
          </p>
          <Outcomes request={receipt.request} home={state.home} isBrief />
        </>
      ) : (
        <p>
          <WholeWords text={sentenceOf(receipt)} />
        </p>
      )}
    </div>
  );
}
