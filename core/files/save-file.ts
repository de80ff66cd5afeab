/** Saving an export or a backup: private, all or nothing, and never through a link. */
import { randomBytes } from 'node:crypto';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Bytes } from '../protocol/wire/bytes.ts';
import { checkWriteTarget, writeFailure } from './write-target.ts';

/** Run it before the human is asked too, so that a bad path wastes no proof. */
export function checkSaveTarget(path: string, mayReplace: boolean): void {
  checkWriteTarget(path, () => (mayReplace ? undefined : 'exists, and is left as it is'));
}

async function writeDurably(path: string, flags: string, bytes?: Bytes): Promise<void> {
  const handle = await open(path, flags, 0o600);
  try {
    await (bytes && writeFile(handle, bytes));
    await handle.sync();
  } finally {
    await handle.close();
  }
}

export async function saveFile(path: string, bytes: Bytes, mayReplace: boolean): Promise<void> {
  const draft = `${path}.${randomBytes(4).toString('hex')}.partial`;
  try {
    await writeDurably(draft, 'wx', bytes);
    checkSaveTarget(path, mayReplace);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw writeFailure(error, path);
  }
  // Windows and some network file systems cannot sync a folder.
  await writeDurably(dirname(path), 'r').catch(() => undefined);
}
