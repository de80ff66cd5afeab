import type { ReactNode } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import { command } from '../bridge.ts';
import { CopyButton } from '../parts/controls/CopyButton.tsx';
import { useShortLife } from '../parts/hooks/use-short-life.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Done } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { dateText } from '../parts/time.ts';

interface Props {
  created: Output<'token.create'>;
  /** The listener's, while it runs. */
  url: string | null;
  onClose(): void;
}

export function ShownOnce({ created: { token, expiresAt, warnings }, url, onClose }: Props): ReactNode {
  const task = useTask();
  useShortLife(onClose);
  return (
    <>
      <p>
        It is shown only now. Whoever has it can use it until {dateText(expiresAt)}, unless you revoke it.
      </p>
      <div className="inline snippet new-token">
        <code className="grow">{token}</code>
        <CopyButton
          what="the token"
          task={task}
          copy={() => command('clipboard.copyText', { text: token })}
        />
      </div>
      <p className="muted">{url ? `It works at ${url}.` : 'It works once you start the listener.'}</p>
      <Remarks warnings={warnings} />
      <Problem failure={task.failure} />
      <Done onClose={onClose} />
    </>
  );
}
