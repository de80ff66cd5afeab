/**
 * Finds a user's patterns in a stream. Each line is held until it ends and is then searched whole, so the result does
 * not depend on how the stream is split. A line that is too long or too slow to search fails the answer.
 */
import { type Context, createContext, Script } from 'node:vm';
import { Failure, systemCode } from '../../../protocol/errors.ts';
import { ByteQueue } from '../scrubbing/byte-queue.ts';
import type { Pattern } from './pattern.ts';
import type { Finder, Found } from './redactor.ts';

const LONGEST_LINE_MIB = 16;
export const LONGEST_LINE = LONGEST_LINE_MIB * 1024 * 1024;
/** One search takes linear time, but a pattern such as `a.*z|a` reads the rest of the line again for each match. */
const SEARCH_LIMIT_SECONDS = 5;
/** Timing a search starts a thread, which costs more than searching a header or a small event. */
const MOST_UNTIMED_BYTES = 256;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

interface Line {
  /** Without the line break. */
  bytes: Buffer;
  position: number;
}

let watchdog: { script: Script; context: Context } | undefined;

function unscrubbable(problem: string, remedy: string): Failure {
  return new Failure(
    'upstream',
    `${problem}, so the answer is withheld.`,
    `The call itself was made. ${remedy}`,
  );
}

/** Interrupts `work` at the limit, even inside one call of re2js. The script only calls `work`. */
function finishesInTime(work: () => void): boolean {
  watchdog ??= { script: new Script('work()'), context: createContext() };
  const { script, context } = watchdog;
  context.work = work;
  try {
    script.runInContext(context, { timeout: SEARCH_LIMIT_SECONDS * 1000 });
    return true;
  } catch (error) {
    if (systemCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
      return false;
    }
    throw error;
  } finally {
    context.work = undefined;
  }
}

function lineEnd(chunk: Buffer, from: number): number {
  let end = from;
  while (end < chunk.length && chunk[end] !== LINE_FEED && chunk[end] !== CARRIAGE_RETURN) {
    end += 1;
  }
  return end;
}

export class PatternFinder implements Finder {
  readonly label = 'pattern';
  readonly #patterns: Pattern[];
  readonly #line = new ByteQueue();
  /** The position in the stream at which the unfinished line starts. */
  #lineStart = 0;

  constructor(patterns: Pattern[]) {
    this.#patterns = patterns;
  }

  scan(chunk: Buffer, isFinal: boolean, found: Found): number {
    const lines: Line[] = [];
    for (let start = 0; start <= chunk.length; ) {
      const end = lineEnd(chunk, start);
      this.#hold(chunk.subarray(start, end));
      if (end < chunk.length || isFinal) {
        const bytes = this.#line.take(this.#line.length);
        lines.push({ bytes, position: this.#lineStart });
        this.#lineStart += bytes.length + 1;
      }
      start = end + 1;
    }
    this.#searchInTime(lines, found);
    return this.#lineStart;
  }

  #hold(bytes: Buffer): void {
    if (this.#line.length + bytes.length > LONGEST_LINE) {
      throw unscrubbable(
        `The answer has a line of over ${LONGEST_LINE_MIB} MiB, too long to search for the secret's scrub patterns`,
        'Ask for less data at a time.',
      );
    }
    this.#line.add(bytes);
  }

  #searchInTime(lines: Line[], found: Found): void {
    const search = (): void => {
      for (const line of lines) {
        this.#search(line, found);
      }
    };
    if (lines.reduce((sum, { bytes }) => sum + bytes.length, 0) <= MOST_UNTIMED_BYTES) {
      search();
    } else if (!finishesInTime(search)) {
      for (const pattern of this.#patterns) {
        pattern.discardState();
      }
      throw unscrubbable(
        `Searching the answer for the secret's scrub patterns took over ${SEARCH_LIMIT_SECONDS} seconds`,
        'Ask for less data at a time, or ask the human to narrow any .* in the patterns.',
      );
    }
  }

  #search({ bytes, position }: Line, found: Found): void {
    const ranges = this.#patterns.flatMap((pattern) => pattern.findAll(bytes));
    for (const { start, end } of ranges.sort((left, right) => left.start - right.start)) {
      found(position + start, position + end);
    }
  }
}
