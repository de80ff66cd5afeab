/** Reads JSON with comments and trailing commas, which most agents allow. */
import { type Node, type ParseError, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { type Document, lineAt, type Member, malformedConfig, type Span, type Value } from './tree.ts';

function memberFrom({ offset, children: [key, value] = [] }: Node): Member[] {
  return key && value
    ? [{ key: String(key.value), value: valueFrom(value), start: offset, keyStart: offset, isInBraces: true }]
    : [];
}

function valueFrom({ type, offset: start, length, value, children = [] }: Node): Value {
  const end = start + length;
  switch (type) {
    case 'string':
      return { type: 'text', start, end, value: String(value) };
    case 'array':
      return { type: 'list', start, end, items: children.map(valueFrom) };
    case 'object':
      return { type: 'table', start, end, members: children.flatMap(memberFrom) };
    default:
      return { type: 'other', start, end };
  }
}

export function parseJson(text: string, file: string): Document {
  const errors: ParseError[] = [];
  const node = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const problem = printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw malformedConfig(file, `is not valid JSON (${problem} on line ${lineAt(text, errors[0].offset)})`);
  }
  const root: Value = node ? valueFrom(node) : { type: 'table', start: 0, end: 0, members: [] };
  if (root.type !== 'table') {
    throw malformedConfig(file, 'does not hold a JSON object');
  }
  const comments: Span[] = [];
  visit(text, { onComment: (start, length) => void comments.push({ start, end: start + length }) });
  return { root, comments };
}
