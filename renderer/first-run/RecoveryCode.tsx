import './recovery-code.css';
import { LifeBuoy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { create } from 'zustand';
import { command } from '../bridge.ts';
import { Centered } from '../parts/Centered.tsx';
import { CopyButton } from '../parts/CopyButton.tsx';
import { useTask } from '../parts/use-task.ts';

/** The code that was just issued, until the human says that it is saved. */
export const useRecoveryCode = create<{ code: string | undefined }>(() => ({ code: undefined }));

export function showRecoveryCode(code: string | undefined): void {
  useRecoveryCode.setState({ code });
}

export function RecoveryCode({ code }: { code: string }): ReactNode {
  const [saved, setSaved] = useState(false);
  const task = useTask();
  return (
    <Centered
      icon={LifeBuoy}
      title="Save your recovery code"
      lead="It is shown only now, and it is the only way in if you forget the passphrase. Keep it away from this computer: whoever has it can open the vault."
    >
      <code className="snippet recovery-code">{code}</code>
      <div className="inline recovery-saved">
        <CopyButton
          what="the recovery code"
          task={task}
          copy={() => command('clipboard.copyText', { text: code })}
        />
      </div>
      <label className="inline recovery-saved">
        <input type="checkbox" checked={saved} onChange={(event) => setSaved(event.target.checked)} />I have
        saved it somewhere safe
      </label>
      <button type="button" className="primary" disabled={!saved} onClick={() => showRecoveryCode(undefined)}>
        Continue
      </button>
    </Centered>
  );
}
