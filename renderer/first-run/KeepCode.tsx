import { Download, Printer } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { createPortal } from 'react-dom';
import { RECOVERY_SHEET } from '../../core/display/recovery-sheet.ts';
import { visible } from '../../core/protocol/text.ts';
import { command } from '../bridge.ts';
import { CopyButton } from '../parts/controls/CopyButton.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { withTilde } from '../parts/paths.ts';
import { dateText } from '../parts/time.ts';

/** All that is ever printed. It is not shown on the screen. */
function PrintedSheet({ code }: { code: string }): ReactNode {
  return createPortal(
    <article className="printed-sheet">
      <h1>{RECOVERY_SHEET.title}</h1>
      <p>{dateText(new Date().toISOString())}</p>
      <code>{code}</code>
      {RECOVERY_SHEET.advice.map((sentence) => (
        <p key={sentence}>{sentence}</p>
      ))}
    </article>,
    document.body,
  );
}

/** The ways to keep a recovery code. */
export function KeepCode({ code }: { code: string }): ReactNode {
  const [savedPath, setSavedPath] = useState<string>();
  const task = useTask();
  const save = task.handle(async () =>
    setSavedPath((await command('recoverySheet.save', { code })) ?? savedPath),
  );
  const print = task.handle(async () => {
    if (await command('recoverySheet.print', {})) {
      announce('Sent to the printer. Check the page before you go on.');
    }
  });
  return (
    <>
      <div className="inline recovery-saved">
        <button type="button" onClick={print}>
          <Printer size={15} />
          Print…
        </button>
        <button type="button" onClick={save}>
          <Download size={15} />
          Save to a file…
        </button>
        <CopyButton
          what="the recovery code"
          task={task}
          copy={() => command('clipboard.copyText', { text: code })}
        />
      </div>
      <Problem failure={task.failure} />
      {savedPath && (
        <Caution>
          <span role="status">
            Saved as {visible(withTilde(savedPath))}. Any agent on this computer can read it there, so keep it
            on a drive that you unplug.
          </span>
        </Caution>
      )}
      <PrintedSheet code={code} />
    </>
  );
}
