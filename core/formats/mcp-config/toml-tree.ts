/** Reads TOML, so that headers, dotted keys and inline tables all give the same tables. */
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { type Document, malformedConfig, type Table, type Value, valueAt } from './tree.ts';

function emptyTable(start = 0, end = 0): Table {
  return { type: 'table', start, end, members: [] };
}

/** Creates the tables on the way. In a list of tables, each index counts as a key. */
function tableAt(root: Table, keys: (string | number)[]): Table {
  return keys.map(String).reduce((table, key) => {
    const existing = valueAt(table, key);
    if (existing?.type === 'table') {
      return existing;
    }
    const value = emptyTable();
    table.members.push({ key, value, start: 0, keyStart: 0, isInBraces: false });
    return value;
  }, root);
}

function addPair(table: Table, { key, value, range }: AST.TOMLKeyValue, isInBraces: boolean): void {
  const keys = key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value));
  tableAt(table, keys.slice(0, -1)).members.push({
    key: keys.at(-1) ?? '',
    value: valueFrom(value),
    start: range[0],
    keyStart: key.keys.at(-1)?.range[0] ?? range[0],
    isInBraces,
  });
}

function valueFrom(node: AST.TOMLContentNode): Value {
  const [start, end] = node.range;
  if (node.type === 'TOMLArray') {
    return { type: 'list', start, end, items: node.elements.map(valueFrom) };
  }
  if (node.type === 'TOMLInlineTable') {
    const table = emptyTable(start, end);
    for (const pair of node.body) {
      addPair(table, pair, true);
    }
    return table;
  }
  return node.kind === 'string'
    ? { type: 'text', start, end, value: node.value }
    : { type: 'other', start, end };
}

function parseProgram(text: string, file: string): AST.TOMLProgram {
  try {
    return parseTOML(text);
  } catch (error) {
    // The parser's messages are fixed texts, which never quote a key or a value.
    throw error instanceof ParseError
      ? malformedConfig(file, `is not valid TOML (line ${error.lineNumber}: ${error.message})`)
      : error;
  }
}

export function parseToml(text: string, file: string): Document {
  const { body, comments } = parseProgram(text, file);
  const root = emptyTable();
  for (const node of body[0].body) {
    const isPair = node.type === 'TOMLKeyValue';
    const table = isPair ? root : tableAt(root, node.resolvedKey);
    for (const pair of isPair ? [node] : node.body) {
      addPair(table, pair, false);
    }
  }
  return { root, comments: comments.map(({ range: [start, end] }) => ({ start, end })) };
}
