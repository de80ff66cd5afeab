import { FileLock } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import { pickFile } from '../import-export/files.ts';
import { changeOptions, endImport, useImporting } from '../import-export/importing.ts';
import { KeyFileButton } from '../import-export/KeyFileButton.tsx';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';

/** For an age file that the vault's key has not opened. */
export function AgeKeyChoice({ name }: { name: string }): ReactNode {
  const { failure, isReading, options } = useImporting();
  return (
    <Centered
      icon={FileLock}
      title="This file is encrypted"
      lead={`${visible(name)} opens with the key that it was made for: this vault's, or an age key file of yours.`}
    >
      <Problem failure={failure} />
      <button
        type="button"
        className="primary"
        disabled={isReading}
        onClick={() => changeOptions({ keyFile: undefined })}
      >
        Open with this vault's key
      </button>
      <KeyFileButton
        name={options.keyFile?.name}
        onClick={() => pickFile((keyFile) => changeOptions({ keyFile }))}
      />
      <button type="button" onClick={endImport}>
        Cancel
      </button>
    </Centered>
  );
}
