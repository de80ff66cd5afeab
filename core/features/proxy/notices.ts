/** What `run` is to tell on its stderr, since many tools hide the body of an error. */

import type { ProxyEvent } from '../../protocol/methods/proxy.ts';

/** If the CLI is not reading, further notices are dropped. */
const MOST_WAITING = 100;

export class Notices {
  readonly #waiting: ProxyEvent[] = [];
  #last: string | undefined;
  #isOver = false;
  #wake: (() => void) | undefined;

  /** A tool that retries is told once. */
  tell(notice: string): void {
    if (notice !== this.#last && this.#waiting.length < MOST_WAITING && !this.#isOver) {
      this.#last = notice;
      this.send({ notice });
    }
  }

  /** The caller keeps the number of these small. */
  send(event: ProxyEvent): void {
    this.#waiting.push(event);
    this.#wake?.();
  }

  end(): void {
    this.#isOver = true;
    this.#wake?.();
  }

  async *lines(): AsyncGenerator<Buffer> {
    while (this.#waiting.length > 0 || !this.#isOver) {
      const event = this.#waiting.shift();
      if (event === undefined) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      } else {
        yield Buffer.from(`${JSON.stringify(event)}\n`);
      }
    }
  }
}
