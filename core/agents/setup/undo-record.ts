/**
 * `--remove` deletes the folders, files and JSON members that it leaves empty. If one was already there and empty
 * before set-up, this record in the app folder restores it. Most set-ups need no record.
 */
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import type { FileChange } from './config-changes.ts';
import { readConfig, realPath } from './config-files.ts';

const patch = z.object({ hash: z.string(), keptStart: z.number(), keptEnd: z.number(), text: z.string() });
const record = z.object({ folders: z.array(z.string()), files: z.record(z.string(), patch) });

function hashOf(text: string | undefined): string {
  return text === undefined ? 'absent' : createHash('sha256').update(text).digest('hex');
}

function sharedLength(limit: number, isSame: (index: number) => boolean): number {
  let length = 0;
  while (length < limit && isSame(length)) {
    length += 1;
  }
  return length;
}

/** A damaged record is ignored, since at worst an empty folder or list is not restored. */
function parsed(text = ''): z.infer<typeof record> {
  try {
    return record.parse(JSON.parse(text));
  } catch {
    return { folders: [], files: {} };
  }
}

export class UndoRecord {
  readonly #path: string;
  readonly #before: FileChange['before'];
  readonly #files: Map<string, z.infer<typeof patch>>;
  /** The folders that existed and were empty before set-up. */
  readonly folders: Set<string>;

  constructor(appDir: string) {
    this.#path = realPath(join(appDir, 'agent-setup.json'));
    this.#before = readConfig(this.#path);
    const { folders, files } = parsed(this.#before?.text);
    this.folders = new Set(folders);
    this.#files = new Map(Object.entries(files));
  }

  /** Records only the text that differs, since the rest of a settings file may hold keys. */
  note(key: string, original: string, removed: string | undefined): void {
    const base = removed ?? '';
    const shortest = Math.min(original.length, base.length);
    const keptStart = sharedLength(shortest, (index) => original[index] === base[index]);
    const keptEnd = sharedLength(
      shortest - keptStart,
      (index) => original.at(-1 - index) === base.at(-1 - index),
    );
    const text = original.slice(keptStart, original.length - keptEnd);
    this.#files.set(key, { hash: hashOf(removed), keptStart, keptEnd, text });
  }

  /** Returns the original text, or `removed` if the user has changed the file since set-up. */
  restore(key: string, removed: string | undefined): string | undefined {
    const found = this.#files.get(key);
    const base = removed ?? '';
    if (found?.hash !== hashOf(removed)) {
      if (!base.includes('<!-- agent-password: begin')) {
        this.#files.delete(key);
      }
      return removed;
    }
    this.#files.delete(key);
    return base.slice(0, found.keptStart) + found.text + base.slice(base.length - found.keptEnd);
  }

  get change(): FileChange {
    const content = { folders: [...this.folders], files: Object.fromEntries(this.#files) };
    const after = this.folders.size + this.#files.size > 0 ? `${JSON.stringify(content)}\n` : undefined;
    return { path: this.#path, before: this.#before, after, isPrivate: true };
  }
}
