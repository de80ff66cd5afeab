import { Check, Copy } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { Task } from '../hooks/use-task.ts';
import { IconButton } from './IconButton.tsx';

const TICK_MS = 3000;

export function CopyButton({
  what,
  task,
  copy,
}: {
  what: string;
  task: Task;
  copy(): Promise<unknown>;
}): ReactNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), TICK_MS) : undefined;
    return () => clearTimeout(timer);
  }, [copied]);
  const onClick = task.handle(async () => {
    await copy();
    setCopied(true);
  });
  return (
    <>
      <span className="muted small" role="status">
        {copied && 'Copied for 30 s'}
      </span>
      <IconButton icon={copied ? Check : Copy} label={`Copy ${what}`} onClick={onClick} />
    </>
  );
}
