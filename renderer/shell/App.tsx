import './shell.css';
import { TriangleAlert } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import type { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import { CopySheet } from '../copies/CopySheet.tsx';
import { isDamage, NewestCopy } from '../copies/NewestCopy.tsx';
import { FirstRun } from '../first-run/FirstRun.tsx';
import { RecoveryCode, useRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { RestoreSheet } from '../import-export/backup/RestoreSheet.tsx';
import { DropTarget } from '../import-export/DropTarget.tsx';
import { Notices } from '../notices/Notices.tsx';
import { Centered } from '../parts/layout/Centered.tsx';
import { Announcement } from '../parts/notices/Announcement.tsx';
import { hintForWindow } from '../parts/wording.ts';
import { ProjectScreen } from '../project/ProjectScreen.tsx';
import { PassphrasePrompt } from '../prompt/PassphrasePrompt.tsx';
import { guardAgainstRepeats } from '../repeat-guard.ts';
import { RulesEditor } from '../rules/RulesEditor.tsx';
import { Palette } from '../search/Palette.tsx';
import { refresh, useBroker } from '../store.ts';
import { Unlock, useUnlockForm } from '../unlock/Unlock.tsx';
import { Editor } from '../vault/editor/Editor.tsx';
import { useNavigation } from './navigation.ts';
import { Quit, quitOnShortcut } from './Quit.tsx';
import { Sidebar } from './Sidebar.tsx';
import { SCREENS } from './screens.ts';

function CannotOpen({ problem }: { problem: Failure }): ReactNode {
  return (
    <Centered icon={TriangleAlert} title="The vault cannot be opened" lead={visible(problem.message)}>
      {isDamage(problem) ? (
        <NewestCopy vault="damaged" />
      ) : (
        <p>{visible(hintForWindow(problem.hint) || problem.hint)}</p>
      )}
      <button type="button" onClick={refresh}>
        Try again
      </button>
    </Centered>
  );
}

function Content(): ReactNode {
  const { vault, problem, requests } = useBroker();
  const { code } = useRecoveryCode();
  const { screen } = useNavigation();
  const { holdsTyping } = useUnlockForm();
  if (code) {
    return <RecoveryCode code={code} />;
  }
  if (problem) {
    return <CannotOpen problem={problem} />;
  }
  if (!vault?.exists) {
    return vault && <FirstRun />;
  }
  // While locked, a waiting request is still shown, since one passphrase then unlocks and approves.
  // So is Access, since revoking needs no proof.
  const isUsable =
    vault.unlocked || screen === 'Access' || (screen === 'Requests' && requests.length > 0 && !holdsTyping);
  const Component = screen === 'Project' ? ProjectScreen : SCREENS[screen].Component;
  return isUsable ? <Component /> : <Unlock presence={vault.presence} />;
}

export function App(): ReactNode {
  const { vault, problem, prompt } = useBroker();
  const { code } = useRecoveryCode();
  const isOpen = vault?.exists && !problem && !code;
  useEffect(guardAgainstRepeats, []);
  useEffect(quitOnShortcut, []);
  return (
    <div className="shell">
      {isOpen && <Sidebar unlocked={vault.unlocked} />}
      <div className="workspace">
        {isOpen && <Notices unlocked={vault.unlocked} />}
        <main>
          <Content />
          {(problem || vault?.exists === false) && !code && <Quit />}
        </main>
        <Announcement />
      </div>
      {/* Their drafts are kept outside, so that neither a request nor a lock loses what was typed. */}
      {vault?.unlocked && <Editor />}
      {vault?.unlocked && <RulesEditor />}
      {!problem && (vault?.unlocked || !vault?.exists) && <RestoreSheet />}
      {isOpen && vault.unlocked && <Palette />}
      <CopySheet />
      <DropTarget accepts={!problem && !code} />
      {prompt && <PassphrasePrompt key={prompt.id} prompt={prompt} />}
    </div>
  );
}
