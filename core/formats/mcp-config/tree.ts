/** One tree for JSON and TOML, in which every value knows its place in the text. */
import { Failure } from '../../protocol/errors.ts';

export interface Span {
  start: number;
  end: number;
}

export type Text = Span & { type: 'text'; value: string };
export type List = Span & { type: 'list'; items: Value[] };
/** A TOML table that is made by a header or by dotted keys has an empty span. */
export type Table = Span & { type: 'table'; members: Member[] };
export type Value = Text | List | Table | (Span & { type: 'other' });

export interface Member {
  key: string;
  value: Value;
  /** Where the member starts, and where the last part of its key does. They differ for a dotted TOML key. */
  start: number;
  keyStart: number;
  /** Whether commas separate it from its neighbours, and not lines. */
  isInBraces: boolean;
}

export interface Document {
  root: Table;
  comments: Span[];
}

export function malformedConfig(file: string, problem: string): Failure {
  return new Failure(
    'bad_input',
    `${file} ${problem}, so nothing was changed.`,
    'Mend the file and try again.',
  );
}

export function membersOf(value: Value | undefined): Member[] {
  return value?.type === 'table' ? value.members : [];
}

export function itemsOf(value: Value | undefined): Value[] {
  return value?.type === 'list' ? value.items : [];
}

/** Where a key is repeated the last counts, as it does for the agent. */
export function memberOf(table: Value | undefined, key: string): Member | undefined {
  return membersOf(table).findLast((member) => member.key === key);
}

export function valueAt(table: Value | undefined, key: string): Value | undefined {
  return memberOf(table, key)?.value;
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.type === 'text' ? value.value : undefined;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n|\n|\r/).length;
}
