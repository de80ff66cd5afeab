import './prompt.css';
import { type ReactNode, useState } from 'react';
import type { PromptView } from '../../core/protocol/window/prompts.ts';
import { command } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { resumeKeys } from '../typing-guard.ts';

/** The main process words the prompt and knows what it is for. This only collects the passphrase. */
export function PassphrasePrompt({ prompt }: { prompt: PromptView }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const task = useTask();
  const cancel = (): void => void command('prompt.cancel', { id: prompt.id });
  const answer = task.handle(() => {
    setPassphrase('');
    return command('prompt.answer', { id: prompt.id, passphrase }).then(resumeKeys);
  });
  return (
    <Sheet title={`Enter your passphrase to ${prompt.summary}`} onCancel={cancel}>
      {prompt.items.length + prompt.context.length > 0 && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: text that scrolls must be reachable by keyboard
        <div className="stack prompt-details" tabIndex={0}>
          {prompt.context.length > 0 && <p className="muted small">{prompt.context.join('\n')}</p>}
          {prompt.items.length > 0 && <code className="snippet">{prompt.items.join('\n')}</code>}
        </div>
      )}
      <form className="stack" onSubmit={answer}>
        <Field label="Passphrase" name="proof" type="password" value={passphrase} onChange={setPassphrase} />
        <FormActions task={task} submit="Confirm" ready={passphrase !== ''} onCancel={cancel} />
      </form>
    </Sheet>
  );
}
