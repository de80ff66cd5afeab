import { type ReactNode, useState } from 'react';
import { create } from 'zustand';
import type { Output } from '../../core/protocol/methods.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { CopyView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Outcome } from '../parts/notices/Outcome.tsx';
import { withTilde } from '../parts/paths.ts';
import { dateText } from '../parts/time.ts';

interface Offer {
  copy: CopyView;
  /** Lets the broker fall back to an older copy, should this one not decrypt. */
  orOlder: boolean;
}

/** Outside any screen, since going back replaces the screen that offered it. */
const useOffer = create<{ offer: Offer | undefined }>(() => ({ offer: undefined }));

export function offerCopy(offer: Offer | undefined): void {
  useOffer.setState({ offer });
}

function Form({ copy, orOlder }: Offer): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const [result, setResult] = useState<Output<'vault.restoreCopy'>>();
  const task = useTask();
  const close = (): void => offerCopy(undefined);
  const goBack = task.handle(async () => {
    setPassphrase('');
    setResult(await call('vault.restoreCopy', { name: orOlder ? undefined : copy.name, passphrase }));
  });
  return (
    <Sheet ignoresEscape={task.busy} title="Go back to a daily copy" onCancel={close}>
      {result ? (
        <Outcome text={`The vault is as it was on ${dateText(result.copy.takenAt)}.`} onClose={close}>
          {result.dropped.length > 0 && (
            <p className="fact">
              Left out, since the vault that it replaced no longer had them:{' '}
              {visible(result.dropped.join(', '))}. Set up again any that you need.
            </p>
          )}
          {result.keptAs && (
            <p className="fact">
              The file that it replaced is kept as <code>{visible(withTilde(result.keptAs))}</code>
            </p>
          )}
        </Outcome>
      ) : (
        <form className="stack" onSubmit={goBack}>
          <p className="muted">
            The copy from {dateText(copy.takenAt)} has {counted(copy.secrets ?? 0, 'secret')}. Later changes
            are not in it, and agents lose their access. Any vault file that it replaces is kept.
          </p>
          <Field label="Passphrase" type="password" value={passphrase} onChange={setPassphrase} />
          <FormActions
            task={task}
            submit="Go back"
            working="Checking the copy…"
            ready={passphrase !== ''}
            onCancel={close}
          />
        </form>
      )}
    </Sheet>
  );
}

export function CopySheet(): ReactNode {
  const { offer } = useOffer();
  return offer && <Form {...offer} />;
}
