export const DIALECTS = ['dotenv', 'compose'] as const;

export type Dialect = (typeof DIALECTS)[number];

/** A line that starts with this is a comment to every loader, and a variable to `run`. */
export const HIDDEN_MARK = '#vault:';
/** The same, where the vault holds the value as it was written, for `run` to expand. */
export const TEMPLATE_MARK = '#vault-template:';

const MARK_BEFORE_VARIABLE =
  /(?<=(?:^|[\r\n])[ \t]*)#vault(?:-template)?:(?=(?:export[ \t]+)?[\w.-]+[ \t]*[=:])/y;

/** Where a statement starts, and the mark that hides it from loaders. */
export interface Statement {
  line: number;
  /** The position of its mark, or else of its first word. */
  statementStart: number;
  isHidden: boolean;
  isStoredTemplate: boolean;
}

export interface EnvEntry extends Statement {
  name: string;
  value: string;
  /** Where the value is written in the text, with its quotes and without the spaces around it. */
  start: number;
  end: number;
}

export interface ParsedEnv {
  entries: EnvEntry[];
  /** Lines that are neither a variable nor a comment. */
  unread: number[];
}

/** Walks a text and keeps count of its lines, whichever way they end. */
export class Cursor {
  readonly text: string;
  position = 0;
  line = 1;

  constructor(text: string) {
    this.text = text;
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  /** `pattern` must be sticky. */
  peek(pattern: RegExp, position: number = this.position): RegExpExecArray | null {
    pattern.lastIndex = position;
    return pattern.exec(this.text);
  }

  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    this.moveTo(this.position + (match?.[0].length ?? 0));
    return match;
  }

  moveTo(position: number): void {
    this.line += this.text.slice(this.position, position).match(/\r\n?|\n/g)?.length ?? 0;
    this.position = position;
  }

  /** Skips blank space and comments. False at the end of the text. */
  findStatement(): boolean {
    while (!this.#isAtMark && this.take(/\s+|#[^\r\n]*/y)) {
      // Each turn has moved on.
    }
    return !this.atEnd;
  }

  get #isAtMark(): boolean {
    return this.text[this.position] === '#' && this.peek(MARK_BEFORE_VARIABLE) !== null;
  }

  /** Moves past the mark of the statement that starts here, if it has one. */
  openStatement(): Statement {
    const { line, position: statementStart } = this;
    const mark = this.#isAtMark ? this.take(MARK_BEFORE_VARIABLE)?.[0] : undefined;
    return { line, statementStart, isHidden: mark !== undefined, isStoredTemplate: mark === TEMPLATE_MARK };
  }

  takeRestOfLine(): string {
    return this.take(/[^\r\n]*/y)?.[0] ?? '';
  }
}
