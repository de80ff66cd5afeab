/**
 * Edits JSON with comments. Appending only inserts text and removing takes just that out again, which the
 * library's own `modify` does not promise: it formats the neighbouring lines afresh.
 */
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { lineEnding, malformed } from './parts/part.ts';

export type { Node };

export function parseObject(text: string, file: string): Node {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0]) {
    const line = text.slice(0, errors[0].offset).split(/\r\n|\n|\r/).length;
    const problem = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
    throw malformed(file, `is not valid JSON (${problem.toLowerCase()} on line ${line})`);
  }
  if (root?.type !== 'object') {
    throw malformed(file, 'does not hold a JSON object');
  }
  return root;
}

/** Where a key is repeated the last counts, as it does for the agent. */
export function member(object: Node | undefined, key: string): Node | undefined {
  const properties = object?.type === 'object' ? object.children : [];
  return properties?.findLast((property) => property.children?.[0]?.value === key)?.children?.[1];
}

function endOf(node: Node): number {
  return node.offset + node.length;
}

/** The position of the comma that follows a node, past any comments. */
function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf(lineEnding(text).slice(-1), offset) + 1))?.[0] ?? '';
}

/** Adds a last element to an array, or with `key` a last member to an object. */
export function append(text: string, container: Node, value: unknown, key?: string): string {
  const last = container.children?.at(-1);
  const closer = endOf(container) - 1;
  const at = text.slice(0, closer).trimEnd().length;
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const outer = lineEnding(text) + indentAt(text, container.offset);
  const isOneLine = last !== undefined && !/[\r\n]/.test(text.slice(container.offset, closer));
  const label = key === undefined ? '' : `${JSON.stringify(key)}: `;
  const written = isOneLine
    ? ` ${label}${JSON.stringify(value)}`
    : `\n${label}${JSON.stringify(value, null, unit)}`.replaceAll('\n', outer + unit);
  if (!last) {
    return text.slice(0, at) + written + (at === closer ? outer : '') + text.slice(at);
  }
  return commaAfter(text, last) === undefined
    ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), at)}${written}${text.slice(at)}`
    : `${text.slice(0, at)}${written},${text.slice(at)}`;
}

/** Takes out an element or a member's value, with its key, its comma and the space before it. */
export function removeNode(text: string, value: Node): string {
  const node = value.parent?.type === 'property' ? value.parent : value;
  const siblings = node.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(node) - 1];
  const comma = commaAfter(text, node) ?? (previous && commaAfter(text, previous));
  const spaced = comma === undefined ? text : `${text.slice(0, comma)}\0${text.slice(comma + 1)}`;
  const before = spaced.slice(0, node.offset);
  const after = spaced.slice(endOf(node)).replace('\0', '');
  const wouldJoinComment = /\/\/[^\r\n]*$/.test(before.trimEnd()) && !/^[ \t]*[\r\n]/.test(after);
  return (wouldJoinComment ? before : before.trimEnd()).replace('\0', '') + after;
}

/** An object or array with no member and no comment. */
export function isEmptyContainer(text: string, container: Node): boolean {
  return text.slice(container.offset + 1, endOf(container) - 1).trim() === '';
}
