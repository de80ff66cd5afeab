/** Copying happens here, so a copied value never has to reach the page. */
import { createHash } from 'node:crypto';

export const CLEAR_AFTER_MS = 30_000;

/** Electron's clipboard, which returns promises from version 44 on. */
export interface SystemClipboard {
  readText(): string | Promise<string>;
  writeText(text: string): void | Promise<void>;
  clear(): void | Promise<void>;
}

/** Windows may hand text back with other line endings. */
function fingerprint(text: string): string {
  return createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('hex');
}

export class SecretClipboard {
  readonly #system: SystemClipboard;
  #copied: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(system: SystemClipboard) {
    this.#system = system;
  }

  get mayHoldSecret(): boolean {
    return this.#copied !== undefined;
  }

  async copy(text: string): Promise<void> {
    await this.#system.writeText(text);
    clearTimeout(this.#timer);
    this.#copied = fingerprint(text);
    this.#timer = setTimeout(() => void this.clear(), CLEAR_AFTER_MS);
  }

  /** Leaves the clipboard alone if the human has copied something else since. */
  async clear(): Promise<void> {
    const copied = this.#copied;
    this.#copied = undefined;
    clearTimeout(this.#timer);
    if (copied !== undefined && fingerprint(await this.#system.readText()) === copied) {
      await this.#system.clear();
    }
  }
}
