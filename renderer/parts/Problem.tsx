import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';

export function Problem({ failure }: { failure: Failure | undefined }): ReactNode {
  if (!failure) {
    return null;
  }
  // A hint that names a command is meant for a terminal.
  const hint = /agent-password [a-z]|--[a-z]/.test(failure.hint) ? '' : failure.hint;
  return (
    <p className="notice danger" role="alert">
      <CircleAlert size={16} />
      {visible(`${failure.message} ${hint}`)}
    </p>
  );
}
