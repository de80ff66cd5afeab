import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Failure } from '../../../core/protocol/errors.ts';
import { visible } from '../../../core/protocol/text.ts';
import { hintForWindow } from '../wording.ts';

export function Problem({ failure }: { failure: Failure | undefined }): ReactNode {
  if (!failure) {
    return null;
  }
  return (
    <p className="notice danger" role="alert">
      <CircleAlert size={16} />
      {visible(`${failure.message} ${hintForWindow(failure.hint)}`)}
    </p>
  );
}
