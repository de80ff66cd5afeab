/** An import under way. It is kept outside its screen, so that a request which comes between loses nothing. */
import { create } from 'zustand';
import { type Failure, hasCode } from '../../core/protocol/errors.ts';
import type { CommandOutput, ImportEntry, ImportRequest } from '../../core/protocol/window/commands.ts';
import { asFailure, command } from '../bridge.ts';
import { useBroker } from '../store.ts';
import { bytesOf } from './files.ts';

const TYPING_PAUSE_MS = 400;

export type Preview = CommandOutput<'import.read'>;

export interface ReadOptions extends Pick<ImportRequest, 'prefix' | 'dialect' | 'encoding' | 'password'> {
  keyFile?: File;
}

export interface Importing {
  file: File | undefined;
  options: ReadOptions;
  isReading: boolean;
  needsPassword: boolean;
  /** It is an age file, and the vault's key did not open it or was not allowed to. */
  needsKey: boolean;
  failure: Failure | undefined;
  preview: Preview | undefined;
  /** The prefix that the preview's ids have. */
  folder: string;
  /** Unticked entries, by their ids without the prefix. */
  leftOut: ReadonlySet<string>;
  onConflict: 'skip' | 'overwrite';
  tag: string;
  report: CommandOutput<'import.run'> | undefined;
}

const IDLE: Importing = {
  file: undefined,
  options: {},
  isReading: false,
  needsPassword: false,
  needsKey: false,
  failure: undefined,
  preview: undefined,
  folder: '',
  leftOut: new Set(),
  onConflict: 'skip',
  tag: '',
  report: undefined,
};

export const useImporting = create<Importing>(() => IDLE);

function afterFailure(error: unknown): Partial<Importing> {
  const { needsPassword } = useImporting.getState();
  if (hasCode(error, 'presence_refused')) {
    return { needsKey: true };
  }
  if (hasCode(error, 'file_password_required') && !needsPassword) {
    return { needsPassword: true };
  }
  const isWrongKey = hasCode(error, 'wrong_file_password') && !needsPassword;
  return { failure: asFailure(error), ...(isWrongKey && { needsKey: true }) };
}

async function readFile(file: File, { keyFile, ...options }: ReadOptions): Promise<Partial<Importing>> {
  try {
    const bytes = await bytesOf(file);
    const key = keyFile && (await bytesOf(keyFile));
    if (useImporting.getState().file !== file) {
      return {};
    }
    const preview = await command('import.read', { ...options, fileName: file.name, bytes, keyFile: key });
    return {
      preview,
      needsPassword: false,
      needsKey: false,
      folder: options.prefix?.replace(/\/?$/, '/') ?? '',
    };
  } catch (error) {
    return afterFailure(error);
  }
}

async function read(): Promise<void> {
  const { file, options } = useImporting.getState();
  if (file && useBroker.getState().vault?.unlocked) {
    const result = await readFile(file, options);
    useImporting.setState((now) => (now.options === options ? { ...result, isReading: false } : now));
  }
}

let pause: number | undefined;

export function changeOptions(change: ReadOptions): void {
  useImporting.setState(({ options }) => ({
    options: { ...options, ...change },
    isReading: true,
    failure: undefined,
  }));
  clearTimeout(pause);
  pause = setTimeout(read, 'prefix' in change ? TYPING_PAUSE_MS : 0);
}

export function startImport(file: File): void {
  useImporting.setState({ ...IDLE, file });
  changeOptions({});
}

export function endImport(): void {
  useImporting.setState(IDLE);
  void command('import.cancel', {});
}

export function isTicked({ leftOut, folder }: Importing, { id }: ImportEntry): boolean {
  return !leftOut.has(id.slice(folder.length));
}

export function setTicked(entries: ImportEntry[], ticked: boolean): void {
  const { leftOut, folder } = useImporting.getState();
  const names = new Set(entries.map(({ id }) => id.slice(folder.length)));
  const others = [...leftOut].filter((name) => !names.has(name));
  useImporting.setState({ leftOut: new Set(ticked ? others : [...others, ...names]) });
}

export async function runImport({ reading }: Preview, ids: string[]): Promise<void> {
  const { file, onConflict, tag } = useImporting.getState();
  const tags = tag.trim() === '' ? [] : [tag.trim()];
  const report = await command('import.run', { reading, ids, onConflict, tags });
  useImporting.setState((now) => (now.file === file ? { report, options: {} } : now));
}

/** Locking ends an import. A file that was dropped on a locked vault is read once it is unlocked. */
useBroker.subscribe((now, before) => {
  if (before.vault?.unlocked && !now.vault?.unlocked) {
    endImport();
  } else if (!before.vault?.unlocked && now.vault?.unlocked) {
    void read();
  }
});
