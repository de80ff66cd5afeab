/**
 * Edits to JSON and TOML that only insert text, or replace one string, each with the edit that takes it back.
 * A list or table that had to be created starts with a space, which tells it from one that was there and empty.
 */
import { formatValue } from '../../../../core/agents/setup/toml.ts';
import type { McpConfig } from '../../../../core/formats/mcp-config/servers.ts';
import type { List, Member, Span, Table, Text } from '../../../../core/formats/mcp-config/tree.ts';

export interface Edit extends Span {
  text: string;
}

/** Edits must not overlap. Insertions at one place keep their order, and come before a replacement there. */
export function applyEdits(text: string, edits: Edit[]): string {
  let result = '';
  let done = 0;
  for (const edit of edits.toSorted((left, right) => left.start - right.start || left.end - right.end)) {
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

export function literal({ host }: McpConfig, value: string): string {
  return host === 'codex' ? formatValue(value) : JSON.stringify(value);
}

export function sourceOf({ text }: McpConfig, { start, end }: Span): string {
  return text.slice(start, end);
}

/** The value in the same quotes as the string that is there now, if they can hold it. */
export function literalLike(config: McpConfig, like: Text, value: string): string {
  const source = sourceOf(config, like);
  if (source.startsWith("'") && !source.startsWith("'''") && !/'|[^\t -~\x80-\uffff]/.test(value)) {
    return `'${value}'`;
  }
  return literal(config, value);
}

export function replacement(config: McpConfig, holder: Text, value: string): Edit {
  return { start: holder.start, end: holder.end, text: literalLike(config, holder, value) };
}

function elementsOf(container: List | Table): Span[] {
  return container.type === 'list'
    ? container.items
    : container.members.map(({ start, value }) => ({ start, end: value.end }));
}

/** The line break and indent before an offset, or one space if something else is before it on its line. */
function spaceBefore({ text }: McpConfig, offset: number): string {
  return /(\r\n|\n|\r)[ \t]*$/.exec(text.slice(Math.max(0, offset - 200), offset))?.[0] ?? ' ';
}

export function prepend(config: McpConfig, container: List | Table, sources: string[]): Edit {
  const [first] = elementsOf(container);
  return first
    ? insertion(first.start, `${sources.join(', ')},${spaceBefore(config, first.start)}`)
    : insertion(container.start + 1, sources.join(', '));
}

/** What goes between the end of `neighbour`, or of its line, and the value of a new member. */
function opening(config: McpConfig, neighbour: Member, key: string): string {
  const { text, host } = config;
  const space = spaceBefore(config, neighbour.start);
  if (host !== 'codex') {
    return `,${space}"${key}": `;
  }
  const dottedKey = `${text.slice(neighbour.start, neighbour.keyStart)}${key} = `;
  if (neighbour.isInBraces) {
    return `, ${dottedKey}`;
  }
  return (space === ' ' ? (/\r?\n/.exec(text)?.[0] ?? '\n') : space) + dottedKey;
}

/** Adds a list or a table as the member after `neighbour`. */
export function addMember(
  config: McpConfig,
  neighbour: Member,
  key: string,
  [open, close]: '[]' | '{}',
  sources: string[],
): Edit {
  const { end } = neighbour.value;
  const at = neighbour.isInBraces ? end : end + config.text.slice(end).search(/\r?\n|$/);
  return insertion(at, `${opening(config, neighbour, key)}${open} ${sources.join(', ')} ${close}`);
}

/** Takes back `prepend`, or `addMember` if that made the container. */
export function removeFirst(
  config: McpConfig,
  container: List | Table,
  count: number,
  added?: { neighbour: Member; key: string },
): Edit[] {
  const { text } = config;
  const elements = elementsOf(container);
  const [first, last, next] = [elements[0], elements[count - 1], elements[count]];
  if (!first || !last) {
    return [];
  }
  if (next) {
    return [{ start: first.start, end: next.start, text: '' }];
  }
  const before = added && opening(config, added.neighbour, added.key);
  if (before && text[container.start + 1] === ' ' && text.endsWith(before, container.start)) {
    return [{ start: container.start - before.length, end: container.end, text: '' }];
  }
  // A formatter may have added a trailing comma, which an empty container cannot have.
  const comma = /^\s*,/.exec(text.slice(last.end, container.end))?.[0] ?? '';
  return [{ start: first.start, end: last.end + comma.length, text: '' }];
}
