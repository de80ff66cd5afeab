import './import-export.css';
import { FileDown } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Group, Setting } from '../settings/Setting.tsx';
import { PublicKeySheet } from '../share/PublicKeySheet.tsx';
import { ShareSheet } from '../share/ShareSheet.tsx';
import { useBroker } from '../store.ts';
import { BackupSheet } from './backup/BackupSheet.tsx';
import { ExportSheet } from './ExportSheet.tsx';
import { Import } from './Import.tsx';
import { useImporting } from './importing.ts';
import { chooseBackup, chooseImport } from './opening.ts';
import { UndoSheet } from './UndoSheet.tsx';

function Overview(): ReactNode {
  const [sheet, setSheet] = useState<'backup' | 'export' | 'share' | 'key' | 'undo'>();
  const isEmpty = useBroker((state) => state.vault?.secrets === 0);
  const close = (): void => setSheet(undefined);
  return (
    <section className="screen" aria-label="Import and backup">
      <header>
        <h1>Import & backup</h1>
      </header>
      <div className="drop-zone">
        <FileDown size={28} />
        <h2>Drop a file anywhere on this window</h2>
        <p className="muted small">
          A .env, JSON, CSV or AWS credentials file, or an export of 1Password, Bitwarden, KeePass, LastPass,
          Proton Pass, Dashlane, NordPass, Enpass, RoboForm, Zoho Vault, Chrome, Firefox or Safari. You see a
          preview first.
        </p>
        <div className="inline">
          {/* biome-ignore lint/a11y/noAutofocus: it is what the human most likely came for */}
          <button type="button" className="primary" autoFocus onClick={chooseImport}>
            Choose a file…
          </button>
          <button type="button" disabled={isEmpty} onClick={() => setSheet('undo')}>
            Undo the last import…
          </button>
        </div>
      </div>
      <Group title="Sharing and export">
        <Setting
          title="Between people"
          about="An encrypted file for a teammate's public key. To receive one, give yours, and drop the file here."
        >
          <div className="inline">
            <button type="button" onClick={() => setSheet('key')}>
              Your public key…
            </button>
            <button type="button" disabled={isEmpty} onClick={() => setSheet('share')}>
              Share…
            </button>
          </div>
        </Setting>
        <Setting title="Export in plain text" about="For another program. The file is not encrypted.">
          <button type="button" disabled={isEmpty} onClick={() => setSheet('export')}>
            Export…
          </button>
        </Setting>
      </Group>
      <Group title="Backups">
        <Setting title="Make a backup" about="One encrypted file with every secret and its history.">
          <button type="button" onClick={() => setSheet('backup')}>
            Back up…
          </button>
        </Setting>
        <Setting title="Use a backup" about="Check that one is whole, or bring its secrets into this vault.">
          <div className="inline">
            <button type="button" onClick={() => chooseBackup('verify')}>
              Verify…
            </button>
            <button type="button" onClick={() => chooseBackup('restore')}>
              Restore…
            </button>
          </div>
        </Setting>
      </Group>
      {sheet === 'backup' && <BackupSheet onClose={close} />}
      {sheet === 'share' && <ShareSheet onClose={close} />}
      {sheet === 'key' && <PublicKeySheet onClose={close} />}
      {sheet === 'undo' && <UndoSheet onClose={close} />}
      {sheet === 'export' && <ExportSheet onClose={close} />}
    </section>
  );
}

export function ImportExportScreen(): ReactNode {
  const file = useImporting((state) => state.file);
  return file ? <Import key={`${file.name} ${file.lastModified}`} name={file.name} /> : <Overview />;
}
