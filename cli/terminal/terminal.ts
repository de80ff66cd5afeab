/** Questions on the terminal, also when stdin and stdout are pipes. */
import { openSync } from 'node:fs';
import { createInterface, type Interface, type Key } from 'node:readline';
import { Writable } from 'node:stream';
import { isatty, ReadStream, WriteStream } from 'node:tty';
import { Failure } from '../../core/protocol/errors.ts';

const KEYBOARD = process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty';
const SCREEN = process.platform === 'win32' ? '\\\\.\\CONOUT$' : '/dev/tty';

/** While this mode is on, the terminal marks the start and the end of a paste. */
const BRACKETED_PASTE = { on: '\x1b[?2004h', off: '\x1b[?2004l' };

export class Terminal {
  readonly #input: ReadStream;
  readonly #output: WriteStream;
  readonly #lines: Interface;
  readonly #typedAhead: string[] = [];
  #onLine: ((line: string | undefined) => void) | undefined;
  /** Off except while a visible question is open, so a passphrase typed early is not shown either. */
  #echo = false;
  #closed = false;
  /** While a value is asked for: the lines that a paste has ended. */
  #pastedLines: string[] | undefined;
  #isPasting = false;

  constructor(input: ReadStream, output: WriteStream) {
    this.#input = input;
    this.#output = output;
    const gate = new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        if (this.#echo) {
          output.write(chunk);
        }
        done();
      },
    });
    this.#lines = createInterface({ input, output: gate, terminal: true, historySize: 0 })
      .on('line', (line) => this.#takeLine(line))
      .on('close', () => {
        this.#closed = true;
        this.#onLine?.(undefined);
      })
      .on('SIGINT', () => {
        this.#endPasteMode();
        input.setRawMode(false);
        this.say('');
        process.kill(process.pid, 'SIGINT');
      });
    input.on('keypress', (_text: unknown, key: Key | undefined) => {
      this.#isPasting = key?.name === 'paste-start' || (this.#isPasting && key?.name !== 'paste-end');
    });
  }

  get closed(): boolean {
    return this.#closed;
  }

  say(text: string): void {
    this.#output.write(`${text}\n`);
  }

  /** Resolves to undefined at the end of input, or when `signal` withdraws the question. */
  ask(
    question: string,
    options: { hidden?: boolean; signal?: AbortSignal } = {},
  ): Promise<string | undefined> {
    if (this.#closed || options.signal?.aborted) {
      return Promise.resolve(undefined);
    }
    return new Promise((resolve) => {
      const finish = (line: string | undefined): void => {
        const newlineWasEchoed = this.#echo && line !== undefined;
        this.#echo = false;
        this.#onLine = undefined;
        options.signal?.removeEventListener('abort', withdraw);
        this.#output.write(newlineWasEchoed ? '' : '\n');
        resolve(line);
      };
      const withdraw = (): void => {
        finish(undefined);
        this.#discardTyping();
      };
      const early = this.#typedAhead.shift();
      if (options.hidden || early !== undefined) {
        this.#output.write(question);
      } else {
        this.#discardTyping();
        this.#echo = true;
        this.#lines.setPrompt(question);
        this.#lines.prompt();
      }
      this.#onLine = finish;
      options.signal?.addEventListener('abort', withdraw);
      if (early !== undefined) {
        finish(early);
      }
    });
  }

  async askHidden(question: string): Promise<string> {
    const answer = await this.ask(question, { hidden: true });
    if (!answer) {
      throw new Failure(
        'presence_refused',
        'Nothing was typed.',
        'Nothing was changed. Run the command again.',
      );
    }
    return answer;
  }

  /** A hidden answer that may be empty, and whose line breaks are kept if it is pasted. */
  async askValue(question: string): Promise<string> {
    this.#pastedLines = [];
    this.#output.write(BRACKETED_PASTE.on);
    try {
      let value = await this.#hiddenLine(question);
      // A terminal that does not mark a paste would hand the further lines of a key to the next questions.
      if (/^-----BEGIN [^\n]+-----$/.test(value) && !value.includes('-----END ')) {
        while (!value.includes('-----END ')) {
          value += `\n${await this.#hiddenLine('')}`;
        }
        return `${value.trimEnd()}\n`;
      }
      return value.replace(/^([^\n]*)\n$/, '$1');
    } finally {
      this.#endPasteMode();
    }
  }

  /** Whether lines have come that no question has asked for. They are dropped. */
  dropTypedAhead(): boolean {
    return this.#typedAhead.splice(0).length > 0;
  }

  close(): void {
    this.#lines.close();
    if (this.#input !== process.stdin) {
      this.#input.destroy();
    }
  }

  #takeLine(line: string): void {
    if (this.#isPasting && this.#pastedLines) {
      this.#pastedLines.push(line);
      return;
    }
    const whole = [...(this.#pastedLines?.splice(0) ?? []), line].join('\n');
    if (this.#onLine) {
      this.#onLine(whole);
    } else {
      this.#typedAhead.push(whole);
    }
  }

  async #hiddenLine(question: string): Promise<string> {
    const line = await this.ask(question, { hidden: true });
    if (line === undefined) {
      throw new Failure(
        'presence_refused',
        'The input ended.',
        'Nothing was changed. Run the command again.',
      );
    }
    return line;
  }

  #endPasteMode(): void {
    if (this.#pastedLines) {
      this.#pastedLines = undefined;
      this.#output.write(BRACKETED_PASTE.off);
    }
  }

  /** Half a passphrase must not turn up in the next, visible question. */
  #discardTyping(): void {
    Object.assign(this.#lines, { line: '', cursor: 0 });
  }
}

/**
 * Undefined unless stdin or stderr is a terminal. An agent's commands often inherit the terminal that its
 * own interface is drawn on, and a question there would hang unseen.
 */
export function openTerminal(): Terminal | undefined {
  if (!isatty(0) && !isatty(2)) {
    return undefined;
  }
  try {
    return new Terminal(
      isatty(0) ? process.stdin : new ReadStream(openSync(KEYBOARD, 'r+')),
      isatty(2) ? process.stderr : new WriteStream(openSync(SCREEN, 'w')),
    );
  } catch {
    return undefined;
  }
}
