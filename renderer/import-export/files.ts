/** Files that the human dropped or picked. The page has their bytes only while it sends them on. */

import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import { BACKUP_MAGIC } from '../../core/protocol/product.ts';

function unreadable({ name }: File): never {
  throw new Failure('bad_input', `${name} is a folder, or has changed or gone.`, 'Choose the file again.');
}

export async function bytesOf(
  file: File,
  hint = 'Check that it is the right file.',
): Promise<Uint8Array<ArrayBuffer>> {
  if (file.size > LIMITS.importBytes) {
    throw new Failure('limit', `${file.name} is over the limit of 256 MiB.`, hint);
  }
  return new Uint8Array(await file.arrayBuffer().catch(() => unreadable(file)));
}

export async function isBackup(file: File): Promise<boolean> {
  const start = file.slice(0, BACKUP_MAGIC.length);
  return (await start.text().catch(() => unreadable(file))) === BACKUP_MAGIC;
}

/** Opens the system's file picker. */
export function pickFile(onPicked: (file: File) => void): void {
  const input = document.createElement('input');
  input.type = 'file';
  input.addEventListener('change', () => input.files?.[0] && onPicked(input.files[0]));
  input.click();
}
