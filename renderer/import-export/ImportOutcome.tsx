import { CircleCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { plaintextAdvice } from '../../core/display/import-advice.ts';
import { unchangedLines } from '../../core/display/merges.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { CommandOutput } from '../../core/protocol/window/commands.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { goTo } from '../shell/navigation.ts';
import { selectSecret } from '../vault/editor/editing.ts';
import { endImport, type Preview } from './importing.ts';
import { UndoSheet } from './UndoSheet.tsx';

interface Props {
  name: string;
  preview: Preview;
  report: CommandOutput<'import.run'>;
}

export function ImportOutcome({ name, preview, report }: Props): ReactNode {
  const [isUndoing, setUndoing] = useState(false);
  const { imported, skipped, unchanged = [], importedAt } = report;
  const unticked = preview.entries.length - imported.length - skipped.length - unchanged.length;

  function showVault(): void {
    selectSecret(report.imported[0]);
    goTo('Vault');
    endImport();
  }

  return (
    <Centered
      icon={CircleCheck}
      title={`Imported ${counted(report.imported.length, 'secret')}`}
      lead={[
        `From ${visible(name)}${unticked > 0 ? `, without the ${unticked} that you unticked` : ''}.`,
        ...unchangedLines(report),
      ].join(' ')}
    >
      {!preview.encrypted && (
        <Caution>
          <strong>The file is still plaintext, and any agent can read it.</strong>{' '}
          {plaintextAdvice({
            format: preview.format,
            skipped: preview.skipped.length + report.skipped.length + unticked,
            warnings: preview.warnings.length + report.warnings.length,
          })}
        </Caution>
      )}
      <Remarks
        warnings={[...preview.warnings, ...report.warnings]}
        skipped={[...preview.skipped, ...report.skipped]}
      />
      <button type="button" className="primary" onClick={showVault}>
        Show the vault
      </button>
      <button type="button" onClick={endImport}>
        Done
      </button>
      {importedAt && (
        <button type="button" onClick={() => setUndoing(true)}>
          Undo…
        </button>
      )}
      {isUndoing && (
        <UndoSheet
          importedAt={importedAt}
          onClose={(wasUndone) => (wasUndone ? endImport() : setUndoing(false))}
        />
      )}
    </Centered>
  );
}
