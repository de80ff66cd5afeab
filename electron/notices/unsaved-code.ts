/**
 * Remembers across restarts that the window made a recovery code which the human has not confirmed as saved.
 * The note names the code's key slot by a digest, and never holds the code. So a code that is made later in a
 * terminal ends the warning too.
 */
import { createHash } from 'node:crypto';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import type { Broker } from '../../core/broker/broker.ts';
import { replaceFile } from '../../core/files/replace-file.ts';
import { slotRow } from '../../core/kernel/keys/slots.ts';
import { systemCode } from '../../core/protocol/errors.ts';
import { parseJson } from '../../core/protocol/json.ts';

const FILE_NAME = 'unsaved-recovery-code.json';
const LARGEST_NOTE_BYTES = 1024;
const NO_VAULT = 'none';
const DAMAGED = 'damaged';

const note = z.object({
  /** The slot whose code was not saved. */
  unsaved: z.string().optional(),
  /** The slot that the window is replacing. After a crash, any other slot is the new code's. */
  replacing: z.string().optional(),
});

type Note = z.infer<typeof note>;

/** A note that cannot be read errs on the side of the warning, since no slot matches it. */
const UNREADABLE: Note = { replacing: 'unknown' };

function readNote(path: string): Note {
  try {
    const stats = statSync(path);
    const text = stats.isFile() && stats.size <= LARGEST_NOTE_BYTES ? readFileSync(path, 'utf8') : '';
    return note.safeParse(parseJson(text)).data ?? UNREADABLE;
  } catch (error) {
    return systemCode(error) === 'ENOENT' ? {} : UNREADABLE;
  }
}

export class UnsavedCode {
  readonly #file: Broker['file'];
  readonly #path: string;
  #note: Note;

  constructor({ appDir, file }: Broker) {
    this.#file = file;
    this.#path = join(appDir, FILE_NAME);
    this.#note = readNote(this.#path);
  }

  get exists(): boolean {
    return this.#unsavedSlot() !== undefined;
  }

  /** Before work that may make a code. */
  expect(): void {
    this.#write({ unsaved: this.#unsavedSlot(), replacing: this.#slot() });
  }

  /** After that work, whether or not it made a code. */
  settle(): void {
    this.#write({ unsaved: this.#unsavedSlot() });
  }

  confirmSaved(): void {
    this.#write({});
  }

  #slot(): string {
    if (!this.#file.exists) {
      return NO_VAULT;
    }
    try {
      return createHash('sha256').update(slotRow(this.#file.open(), 'recovery').sealed).digest('hex');
    } catch {
      // Making a new code is how a damaged slot is mended, so that must go ahead.
      return DAMAGED;
    }
  }

  #unsavedSlot(): string | undefined {
    const { unsaved, replacing } = this.#note;
    if (unsaved === undefined && replacing === undefined) {
      return undefined;
    }
    const slot = this.#slot();
    const isNew = replacing !== undefined && slot !== replacing;
    return slot !== NO_VAULT && (slot === unsaved || isNew) ? slot : undefined;
  }

  #write(next: Note): void {
    this.#note = next;
    try {
      if (next.unsaved === undefined && next.replacing === undefined) {
        rmSync(this.#path, { force: true });
      } else {
        replaceFile(this.#path, JSON.stringify(next), 0o600);
      }
    } catch {
      // This must not stand in the way of a recovery. The warning then lasts until the app quits.
      console.error(`Cannot write ${this.#path}.`);
    }
  }
}
