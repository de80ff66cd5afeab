import type { ENV_SYNTAXES } from '../../protocol/references.ts';

/** The two loaders whose way of dividing a file into statements we have. Every other is read as dotenv divides it. */
export const DIALECTS = ['dotenv', 'compose'] as const satisfies (typeof ENV_SYNTAXES)[number][];

export type Dialect = (typeof DIALECTS)[number];

/** A line that starts with this is a comment to every loader, and a variable to `run`. */
export const HIDDEN_MARK = '#vault:';

const AT_LINE_START = String.raw`(?<=(?:^|[\r\n])[ \t]*)`;
const NAME = String.raw`[\w.-]+`;

function markBefore(name: string): string {
  return String.raw`${HIDDEN_MARK}(?=(?:export[ \t]+)?${name}[ \t]*[=:])`;
}

/** The bare name above the mark makes Compose pass the variable on to a container. */
const NAME_AND_MARK = String.raw`(?<bare>${NAME})\r?\n${markBefore(String.raw`\k<bare>`)}`;
const MARK_BEFORE_VARIABLE = new RegExp(`${AT_LINE_START}(?:${NAME_AND_MARK}|${markBefore(NAME)})`, 'y');

export interface Statement {
  line: number;
  /** Where the statement starts in the text, and the mark that stands there. */
  statementStart: number;
  mark: string;
  isHidden: boolean;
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
    while (!this.peek(MARK_BEFORE_VARIABLE) && this.take(/\s+|#[^\r\n]*/y)) {
      // Each turn has moved on.
    }
    return !this.atEnd;
  }

  /** Moves past the mark of the statement that starts here, if it has one. */
  openStatement(): Statement {
    const statementStart = this.position;
    const mark = this.take(MARK_BEFORE_VARIABLE)?.[0] ?? '';
    return { line: this.line, statementStart, mark, isHidden: mark !== '' };
  }

  takeRestOfLine(): string {
    return this.take(/[^\r\n]*/y)?.[0] ?? '';
  }
}
