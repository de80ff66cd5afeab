/** Carries one stream of the child's output through a masker, no faster than our own reader takes it. */
import type { Readable } from 'node:stream';
import type { Masker } from '../../core/masking/masker.ts';
import { watchedStdout } from '../command-line.ts';

const IDLE_MS = 20;
const LONG_PAUSE_MS = 400;
/** After the child's exit: how long a process that it left behind may keep us reading. */
const LINGER_SECONDS = 1;
/** More than any pipe holds, so that the child's own last output is never cut for want of time. */
const MOST_BYTES_AFTER_EXIT = 2 * 1024 * 1024;

export interface RelayParts {
  /** Called at the first output, so that a silent command never pays for building one. */
  newMasker(lineBreak: string): Masker;
  /** A terminal in its usual mode turns LF into CRLF. */
  lineBreak?: string;
  /** Our own stream that the output goes to. */
  descriptor: 1 | 2;
  /** On a terminal: what the human last typed. */
  typed?: () => Buffer;
}

export class Relay {
  readonly #parts: RelayParts;
  readonly #done: Promise<void>;
  #resolve: () => void = () => undefined;
  #source: Readable | undefined;
  #target: NodeJS.WriteStream | undefined;
  #masker: Masker | undefined;
  #idleTimers: NodeJS.Timeout[] | undefined;
  #bytesRead = 0;
  #isBlocked = false;
  #isFinished = false;

  constructor(parts: RelayParts) {
    this.#parts = parts;
    this.#done = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  /** `source` hands its data to `take`. */
  follow(source: Readable): void {
    this.#source = source;
    source.on('end', () => this.#finish()).on('error', () => this.#finish());
  }

  /** `chunk` need only last for the call. */
  take(chunk: Uint8Array): void {
    this.#bytesRead += chunk.length;
    // If our reader has gone, closing the pipe tells the child so, as it would have been told without us.
    this.#target ??= (this.#parts.descriptor === 1 ? watchedStdout() : process.stderr).on('error', () =>
      this.#finish(),
    );
    this.#masker ??= this.#parts.newMasker(this.#parts.lineBreak ?? '\n');
    this.#write(this.#masker.push(chunk));
    if (this.#masker.isHolding) {
      this.#idleTimers ??= [IDLE_MS, LONG_PAUSE_MS].map((pause) =>
        setTimeout(() => this.#releaseIdle(pause), pause).unref(),
      );
      for (const timer of this.#idleTimers) {
        timer.refresh();
      }
    }
  }

  /**
   * Call when the child has exited. `endsByItself` is false for a terminal, whose end we hold open.
   * Resolves to whether some process still had the stream.
   */
  async drain(endsByItself: boolean): Promise<boolean> {
    let wasCut = false;
    const atExit = this.#bytesRead;
    const deadline = process.uptime() + (endsByItself ? LINGER_SECONDS : 0);
    let before = -1;
    const check = (): void => {
      const isQuiet = this.#bytesRead === before && !this.#isBlocked;
      const isEndless = this.#bytesRead - atExit > MOST_BYTES_AFTER_EXIT;
      before = this.#isBlocked ? -1 : this.#bytesRead;
      if ((isQuiet || isEndless) && process.uptime() >= deadline) {
        wasCut ||= endsByItself && !this.#isFinished;
        this.#finish();
      }
    };
    // An immediate runs after the loop has polled, so "quiet" means that there was nothing to read.
    const timer = setInterval(() => setImmediate(check), 5);
    await this.#done;
    clearInterval(timer);
    return wasCut;
  }

  #releaseIdle(pause: number): void {
    if (!this.#isFinished && !this.#isBlocked && this.#masker) {
      this.#write(this.#masker.releaseIdle(this.#parts.typed?.(), pause === LONG_PAUSE_MS));
    }
  }

  /** Reading stops while a write is outstanding, which also keeps the masker's buffer from being reused. */
  #write(bytes: Buffer): void {
    const target = this.#target;
    if (bytes.length === 0 || !target?.writable) {
      return;
    }
    target.write(bytes);
    if (target.writableLength > 0 && !this.#isBlocked) {
      this.#isBlocked = true;
      this.#source?.pause();
      target.write('', () => {
        this.#isBlocked = false;
        this.#source?.resume();
      });
    }
  }

  #finish(): void {
    if (this.#isFinished) {
      return;
    }
    this.#isFinished = true;
    this.#source?.destroy();
    const rest = this.#masker?.end() ?? '';
    const target = this.#target;
    if (target?.writable) {
      target.write(rest, () => this.#resolve());
    } else {
      this.#resolve();
    }
  }
}
