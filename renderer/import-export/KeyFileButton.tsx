import { FileKey } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';

export function KeyFileButton({ name, onClick }: { name: string | undefined; onClick(): void }): ReactNode {
  return (
    <button type="button" onClick={() => onClick()}>
      <FileKey size={16} />
      <span className="clipped">
        {name === undefined ? 'Choose a key file…' : `Key file: ${visible(name)}`}
      </span>
    </button>
  );
}
