import './share.css';
import { type ReactNode, useState } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import { call, command } from '../bridge.ts';
import { CopyButton } from '../parts/controls/CopyButton.tsx';
import { useAnswer } from '../parts/hooks/use-answer.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { dateText } from '../parts/time.ts';

export function PublicKeySheet({ onClose }: { onClose(): void }): ReactNode {
  const stored = useAnswer('key', () => call('share.key', {}));
  const [replacement, setReplacement] = useState<Output<'share.replaceKey'>>();
  const task = useTask();
  const key = replacement ?? stored.data;
  const replace = task.handle(async () => setReplacement(await call('share.replaceKey', {})));
  return (
    <Sheet title="Your public key" onCancel={onClose}>
      <p>Give it to anyone who wants to share secrets with you. It is no secret, and opens nothing.</p>
      {key && (
        <>
          <div className="card inline age-key">
            <code className="grow">{key.recipient}</code>
            <CopyButton
              what="the public key"
              task={task}
              copy={() => command('clipboard.copyText', { text: key.recipient })}
            />
          </div>
          <p className="muted small" role="status">
            {replacement
              ? 'This is the new key. Give it to everyone who had the old one.'
              : `Made ${dateText(key.createdAt)}. It belongs to this vault, and no backup has it.`}
          </p>
        </>
      )}
      <Problem failure={task.failure ?? (key ? undefined : stored.failure)} />
      <div className="actions form-end">
        <button type="button" disabled={task.busy} onClick={replace}>
          Replace the key…
        </button>
        <button type="button" className="primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Sheet>
  );
}
