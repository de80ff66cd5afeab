import { KeyRound } from 'lucide-react';
import { type ReactNode, type SyntheticEvent, useRef, useState } from 'react';
import type { PanelState } from '../../core/protocol/window/panel.ts';
import type { PromptView } from '../../core/protocol/window/prompts.ts';
import { PromptDetails } from '../prompt/PromptDetails.tsx';
import { ResumeChoice } from '../prompt/ResumeChoice.tsx';
import { AskerHeader, askerAmong, Header } from './Header.tsx';
import { PassphraseBox, ProofNotices } from './PassphraseBox.tsx';
import { command } from './store.ts';
import { UnlockFacts } from './UnlockFacts.tsx';
import { useHomeFocus } from './use-home-focus.ts';
import { useProof } from './use-proof.ts';

/** A prompt that an agent, the CLI or the tray raised. The main process words it and knows what it is for. */
export function Prompt({ prompt, state }: { prompt: PromptView; state: PanelState }): ReactNode {
  const { unlockFor } = prompt;
  const form = useRef<HTMLFormElement>(null);
  const [resume, setResume] = useState(true);
  const cancel = (): void => void command('prompt.cancel', { id: prompt.id });
  const proof = useProof(String(resume), cancel);
  useHomeFocus(form, '[name="proof"]', true);

  function answer(event: SyntheticEvent): void {
    event.preventDefault();
    const { passphrase } = proof;
    if (passphrase !== '') {
      proof.start(() => command('prompt.answer', { id: prompt.id, passphrase, resume }));
    }
  }

  return (
    <form ref={form} className="panel-page" aria-label="Prompt" onSubmit={answer}>
      {unlockFor ? (
        <AskerHeader asker={askerAmong(unlockFor, state)} subtitle="needs the vault unlocked" />
      ) : (
        <Header icon={KeyRound} title={`Enter your passphrase to ${prompt.summary}`} />
      )}
      <div className="panel-body shows-scrollbar">
        {unlockFor ? <UnlockFacts unlockFor={unlockFor} /> : <PromptDetails prompt={prompt} />}
        <ResumeChoice
          lines={prompt.resumable}
          checked={resume}
          disabled={proof.isUnderWay}
          onChange={setResume}
        />
      </div>
      <footer className="panel-footer">
        <ProofNotices proof={proof} />
        <div className="actions">
          <PassphraseBox proof={proof} />
          <button type="button" onClick={cancel}>
            Cancel
          </button>
          <button type="submit" className="primary" disabled={proof.isUnderWay}>
            {unlockFor ? 'Unlock' : 'Confirm'}
          </button>
        </div>
      </footer>
    </form>
  );
}
