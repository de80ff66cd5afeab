/** Where a drop leads: a folder to its plan, a backup to its restore, and any other file to an import. */
import { create } from 'zustand';
import { Failure } from '../../core/protocol/errors.ts';
import { asFailure, command } from '../bridge.ts';
import { dropFolder } from '../project/moving-in.ts';
import { goTo } from '../shell/navigation.ts';
import { useBroker } from '../store.ts';
import { bytesOf, isBackup, pickFile } from './files.ts';
import { startImport } from './importing.ts';

export interface OpenBackup {
  name: string;
  purpose: 'restore' | 'verify';
}

export const useOpening = create<{ backup: OpenBackup | undefined; failure: Failure | undefined }>(() => ({
  backup: undefined,
  failure: undefined,
}));

async function route([file, ...others]: File[], isFolder: boolean): Promise<void> {
  if (!file || others.length > 0) {
    throw new Failure('bad_input', 'Files and folders are read one at a time.', 'Drop one.');
  }
  if (isFolder && !useBroker.getState().vault?.exists) {
    throw new Failure('no_vault', 'There is no vault yet.', 'Create your vault first, then drop the folder.');
  }
  if (isFolder) {
    await dropFolder(file);
  } else if (await isBackup(file)) {
    const bytes = await bytesOf(file, 'Choose Restore, which takes larger backups than a drop does.');
    await command('restore.take', { bytes });
    useOpening.setState({ backup: { name: file.name, purpose: 'restore' } });
  } else if (useBroker.getState().vault?.exists) {
    goTo('Import & backup');
    startImport(file);
  } else {
    throw new Failure(
      'no_vault',
      `${file.name} is not a backup.`,
      'Create your vault first, then import it.',
    );
  }
}

function showFailure(error: unknown): void {
  useOpening.setState({ failure: asFailure(error) });
}

export function openFiles(files: File[], isFolder = false): void {
  route(files, isFolder).catch(showFailure);
}

export function chooseImport(): void {
  pickFile((file) => openFiles([file]));
}

export function chooseBackup(purpose: OpenBackup['purpose']): void {
  command('restore.choose', {}).then(
    (name) => name !== null && useOpening.setState({ backup: { name, purpose } }),
    showFailure,
  );
}

export function closeBackup(): void {
  useOpening.setState({ backup: undefined });
  void command('restore.cancel', {});
}

useBroker.subscribe((now, before) => before.vault?.unlocked && !now.vault?.unlocked && closeBackup());
