import './recovery-code.css';
import { LifeBuoy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { create } from 'zustand';
import { call, command } from '../bridge.ts';
import { useShortLife } from '../parts/hooks/use-short-life.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { KeepCode } from './KeepCode.tsx';

/** The work that led to a new code. */
interface Occasion {
  text: string;
  warnings: string[];
}

/** The code that was just issued, until the human says that it is saved. */
export const useRecoveryCode = create<{ code: string | undefined; occasion?: Occasion }>(() => ({
  code: undefined,
}));

/**
 * Runs work that may make a recovery code, and shows the code. The main process is told first, so that it can warn
 * of an unsaved code even if the window or the app goes before the work has ended.
 */
export async function issuingRecoveryCode<Result extends { recoveryCode?: string | undefined }>(
  work: () => Promise<Result>,
  occasionOf?: (result: Result) => Occasion,
): Promise<Result> {
  await command('recoveryCode.expect', {});
  try {
    const result = await work();
    if (result.recoveryCode !== undefined) {
      useRecoveryCode.setState({ code: result.recoveryCode, occasion: occasionOf?.(result) });
    }
    return result;
  } finally {
    await command('recoveryCode.settle', {});
  }
}

export async function replaceRecoveryCode(): Promise<void> {
  await issuingRecoveryCode(() => call('vault.newRecoveryCode', {}));
}

function hide(): void {
  useRecoveryCode.setState({ code: undefined });
}

async function confirmSaved(): Promise<void> {
  await command('recoveryCode.confirmSaved', {});
  hide();
}

export function RecoveryCode({ code }: { code: string }): ReactNode {
  const [saved, setSaved] = useState(false);
  const task = useTask();
  const { occasion } = useRecoveryCode();
  useShortLife(hide);
  return (
    <Centered
      icon={LifeBuoy}
      title="Save your recovery code"
      lead="It is shown only now, and it is the only way in if you forget the passphrase. Keep it away from this computer: whoever has it can open the vault."
    >
      {occasion && <p role="status">{occasion.text}</p>}
      <Remarks warnings={occasion?.warnings ?? []} />
      <code className="snippet recovery-code">{code}</code>
      <KeepCode code={code} />
      <label className="inline recovery-saved">
        <input type="checkbox" checked={saved} onChange={(event) => setSaved(event.target.checked)} />I have
        saved it somewhere safe
      </label>
      <Problem failure={task.failure} />
      <button type="button" className="primary" disabled={!saved} onClick={task.handle(confirmSaved)}>
        Continue
      </button>
    </Centered>
  );
}
