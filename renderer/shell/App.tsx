import './shell.css';
import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import { FirstRun } from '../first-run/FirstRun.tsx';
import { RecoveryCode, useRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { Centered } from '../parts/Centered.tsx';
import { PassphrasePrompt } from '../prompt/PassphrasePrompt.tsx';
import { Requests } from '../requests/Requests.tsx';
import { refresh, useBroker } from '../store.ts';
import { Unlock } from '../unlock/Unlock.tsx';
import { Sidebar } from './Sidebar.tsx';

function Content(): ReactNode {
  const { vault, problem, requests } = useBroker();
  const { code } = useRecoveryCode();
  if (code) {
    return (
      <main>
        <RecoveryCode code={code} />
      </main>
    );
  }
  if (problem) {
    return (
      <main>
        <Centered icon={TriangleAlert} title="The vault cannot be opened" lead={visible(problem.message)}>
          <p>{visible(problem.hint)}</p>
          <button type="button" onClick={refresh}>
            Try again
          </button>
        </Centered>
      </main>
    );
  }
  if (!vault?.exists) {
    return <main>{vault && <FirstRun />}</main>;
  }
  // A waiting request is shown even while locked: one passphrase then unlocks and approves.
  const isUsable = vault.unlocked || requests.length > 0;
  return (
    <>
      <Sidebar unlocked={vault.unlocked} />
      <main>{isUsable ? <Requests /> : <Unlock presence={vault.presence} />}</main>
    </>
  );
}

export function App(): ReactNode {
  const prompt = useBroker((state) => state.prompt);
  return (
    <div className="shell">
      <Content />
      {prompt && <PassphrasePrompt key={prompt.id} prompt={prompt} />}
    </div>
  );
}
