import { Eye, EyeOff } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { visible } from '../../../core/protocol/text.ts';
import { call, command, onEvent } from '../../bridge.ts';
import { CopyButton } from '../../parts/controls/CopyButton.tsx';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import type { Task } from '../../parts/hooks/use-task.ts';

const HIDE_AFTER_MS = 30_000;

interface Props {
  id: string;
  field: string;
  /** Where its value comes from, if it is not simply stored. */
  source: string | undefined;
  task: Task;
}

/** The value is held only while it is shown: for half a minute, or until the window or this row goes. */
export function FieldRow({ id, field, source, task }: Props): ReactNode {
  const [value, setValue] = useState<string>();

  useEffect(() => {
    if (value === undefined) {
      return undefined;
    }
    const hide = (): void => setValue(undefined);
    const timer = setTimeout(hide, HIDE_AFTER_MS);
    const stopListening = onEvent('hidden', hide);
    return () => {
      clearTimeout(timer);
      stopListening();
    };
  }, [value]);

  const reveal = task.handle(async () => {
    setValue((await call('secret.reveal', { id, fields: [field], to: 'screen' }))[field]);
  });
  const copy = (): Promise<unknown> =>
    value === undefined
      ? command('clipboard.copyField', { id, field })
      : command('clipboard.copyText', { text: value });

  return (
    <li className="row">
      <div className="lines grow">
        <span className="muted small fact-source">
          {field}
          {source && ` · ${visible(source)}`}
        </span>
        {value === undefined ? (
          <span role="img" aria-label="Hidden">
            ••••••••••••
          </span>
        ) : (
          <code className="revealed">{value.split(/\r?\n/).map(visible).join('\n')}</code>
        )}
      </div>
      <CopyButton what={field} task={task} copy={copy} />
      <IconButton
        icon={value === undefined ? Eye : EyeOff}
        label={`${value === undefined ? 'Reveal' : 'Hide'} ${field}`}
        onClick={value === undefined ? reveal : () => setValue(undefined)}
      />
    </li>
  );
}
