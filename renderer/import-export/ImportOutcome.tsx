import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { plaintextAdvice } from '../../core/display/import-advice.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { CommandOutput } from '../../core/protocol/window/commands.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { goTo } from '../shell/navigation.ts';
import { selectSecret } from '../vault/editor/editing.ts';
import { endImport, type Preview } from './importing.ts';

interface Props {
  name: string;
  preview: Preview;
  report: CommandOutput<'import.run'>;
}

export function ImportOutcome({ name, preview, report }: Props): ReactNode {
  const unticked = preview.entries.length - report.imported.length - report.skipped.length;

  function showVault(): void {
    selectSecret(report.imported[0]);
    goTo('Vault');
    endImport();
  }

  return (
    <Centered
      icon={CircleCheck}
      title={`Imported ${counted(report.imported.length, 'secret')}`}
      lead={`From ${visible(name)}${unticked > 0 ? `, without the ${unticked} that you unticked` : ''}.`}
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
    </Centered>
  );
}
