import { type ReactNode, useState } from 'react';
import type { PromptView } from '../../core/protocol/window/prompts.ts';
import { command } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { PromptDetails } from './PromptDetails.tsx';
import { ResumeChoice } from './ResumeChoice.tsx';

/** The main process words the prompt and knows what it is for. This only collects the passphrase. */
export function PassphrasePrompt({ prompt }: { prompt: PromptView }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const [resume, setResume] = useState(true);
  const task = useTask();
  const cancel = (): void => void command('prompt.cancel', { id: prompt.id });
  const answer = task.handle(() => {
    setPassphrase('');
    return command('prompt.answer', { id: prompt.id, passphrase, resume });
  });
  return (
    <Sheet title={`Enter your passphrase to ${prompt.summary}`} onCancel={cancel}>
      <PromptDetails prompt={prompt} />
      <form className="stack" onSubmit={answer}>
        <Field label="Passphrase" name="proof" type="password" value={passphrase} onChange={setPassphrase} />
        <ResumeChoice lines={prompt.resumable} checked={resume} disabled={task.busy} onChange={setResume} />
        <FormActions task={task} submit="Confirm" ready={passphrase !== ''} onCancel={cancel} />
      </form>
    </Sheet>
  );
}
