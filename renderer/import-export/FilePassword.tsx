import { FileLock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { visible } from '../../core/protocol/text.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import type { Task } from '../parts/hooks/use-task.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { pickFile } from './files.ts';
import { changeOptions, endImport, useImporting } from './importing.ts';
import { KeyFileButton } from './KeyFileButton.tsx';

export function FilePassword({ name, task }: { name: string; task: Task }): ReactNode {
  const { failure, isReading } = useImporting();
  const [password, setPassword] = useState('');
  const [keyFile, setKeyFile] = useState<File>();
  const open = task.handle(async () => changeOptions({ password: password || undefined, keyFile }));
  return (
    <Centered
      icon={FileLock}
      title="This file is protected"
      lead={`Give the password of ${visible(name)}. A KeePass database may also have a key file.`}
    >
      <form className="stack" onSubmit={open}>
        <Field
          label="Password of the file"
          type="password"
          autoFocus
          value={password}
          onChange={setPassword}
        />
        <KeyFileButton name={keyFile?.name} onClick={() => pickFile(setKeyFile)} />
        <FormActions
          task={{ ...task, failure, busy: isReading }}
          submit={isReading ? 'Opening…' : 'Open'}
          ready={password !== '' || keyFile !== undefined}
          onCancel={endImport}
        />
      </form>
    </Centered>
  );
}
