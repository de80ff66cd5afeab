/** The edits that `protect` makes to the text of an env file, and that `unprotect` undoes. */
import { ENV_SYNTAXES } from '../../protocol/references.ts';
import { HIDDEN_MARK } from './entries.ts';
import type { EnvLine } from './lines.ts';
import type { SyntaxName } from './syntaxes.ts';

export interface Edit {
  line: EnvLine;
  /** Empty to make the line visible to loaders. */
  mark: string;
  /** The new value with its quotes. Without one the old stays. */
  written?: string | undefined;
}

/** A first line that tells `run` the rules of the file, where its project does not. */
const DIALECT_LINE = /^#vault-dialect:([\w-]+)(?:\r\n?|\n)/;

function lineBreakOf(text: string): string {
  return /\r\n|\n/.exec(text)?.[0] ?? '\n';
}

export function dialectNamedIn(text: string): SyntaxName | undefined {
  const named = DIALECT_LINE.exec(text)?.[1];
  return ENV_SYNTAXES.find((name) => name === named);
}

export function withDialectLine(text: string, dialect: SyntaxName | undefined): string {
  const rest = text.replace(DIALECT_LINE, '');
  return dialect === undefined ? rest : `#vault-dialect:${dialect}${lineBreakOf(text)}${rest}`;
}

/** The bare name comes first, because Node 20's parser joins such a line to the one that follows it. */
export function hidingMark(name: string, text: string, isPassedOn: boolean): string {
  return isPassedOn ? name + lineBreakOf(text) + HIDDEN_MARK : HIDDEN_MARK;
}

export function edited(text: string, edits: Edit[]): string {
  let result = '';
  let position = 0;
  for (const { line, mark, written } of edits.toSorted((left, right) => left.line.end - right.line.end)) {
    const { statementStart, mark: oldMark, start } = line.entry;
    result +=
      text.slice(position, statementStart) + mark + text.slice(statementStart + oldMark.length, start);
    result += written ?? text.slice(start, line.end);
    position = line.end;
  }
  return result + text.slice(position);
}
