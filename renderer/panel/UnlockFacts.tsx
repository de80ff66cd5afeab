import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { UnlockFor } from '../../core/protocol/window/prompts.ts';
import { Claim } from './approval/Claims.tsx';
import { WholeWords } from './WholeWords.tsx';

/** What the program that raised an unlock prompt is waiting to do. */
export function UnlockFacts({ unlockFor: { command, purpose } }: { unlockFor: UnlockFor }): ReactNode {
  return (
    (command || purpose) && (
      <dl className="facts unlock-facts">
        {command && (
          <Claim label="Wants to run">
            <code>{visible(command)}</code>
          </Claim>
        )}
        {purpose && (
          <Claim label="Unlock to">
            <WholeWords text={purpose} />
          </Claim>
        )}
      </dl>
    )
  );
}
