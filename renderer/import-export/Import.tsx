import type { ReactNode } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { Lines, Remarks } from '../parts/notices/Remarks.tsx';
import { AgeKeyChoice } from '../share/AgeKeyChoice.tsx';
import { FilePassword } from './FilePassword.tsx';
import { ImportEntries } from './ImportEntries.tsx';
import { ImportOptions } from './ImportOptions.tsx';
import { ImportOutcome } from './ImportOutcome.tsx';
import { endImport, isTicked, runImport, useImporting } from './importing.ts';

export function Import({ name }: { name: string }): ReactNode {
  const state = useImporting();
  const { preview, report, failure, isReading, onConflict } = state;
  const task = useTask();
  if (preview && report) {
    return <ImportOutcome name={name} preview={preview} report={report} />;
  }
  if (state.needsPassword) {
    return <FilePassword name={name} task={task} />;
  }
  if (state.needsKey) {
    return <AgeKeyChoice name={name} />;
  }
  const ticked = preview?.entries.filter((entry) => isTicked(state, entry)) ?? [];
  const arriving = ticked.filter(({ taken }) => !taken || onConflict === 'overwrite').length;
  const ids = ticked.map(({ id }) => id);
  const terms = ticked.flatMap((entry) => entry.terms.map((term) => `${entry.id} · ${term}`));
  return (
    <section className="screen import" aria-label="Import">
      <header>
        <h1 className="grow clipped">Import {visible(name)}</h1>
        <span className="muted small" role="status">
          {isReading
            ? 'Reading…'
            : preview && `${visible(preview.formatName)} · ${counted(preview.entries.length, 'secret')}`}
        </span>
      </header>
      <ImportOptions />
      {state.options.dialect === 'compose' && (
        <Caution>
          Compose expands $NAME, here only from this file. A name that it does not set becomes empty.
        </Caution>
      )}
      {preview?.isShared && (
        <Caution>
          Anyone who has your public key can make such a file. Check with the sender that it is theirs.
        </Caution>
      )}
      <Problem failure={failure} />
      {preview && (
        <>
          <div className="import-remarks">
            <Remarks warnings={preview.warnings} skipped={preview.skipped} />
            {terms.length > 0 && (
              <div className="notice neutral">
                <Lines label="Rules and references" lines={terms} />
              </div>
            )}
          </div>
          <ImportEntries entries={preview.entries} />
        </>
      )}
      <form onSubmit={task.handle(async () => preview && runImport(preview, ids))}>
        <FormActions
          task={task}
          submit={preview ? `Import ${counted(arriving, 'secret')}` : 'Import'}
          working="Importing…"
          ready={arriving > 0 && !isReading && !failure}
          onCancel={endImport}
        />
      </form>
    </section>
  );
}
