/** Just enough of the syntax that JavaScript, Python, Ruby and Go share to find the arguments of a call. */

const LONGEST_EXPRESSION = 600;
export const STRING = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`[^`]*`/g;
const CONDITION = /^[\s}]*(if|else|elif|elsif|unless|case|when|default|except|catch|rescue)\b/;
/** A call inside the condition, as in Go's `if err := Load()`, always runs. */
const AFTER_CONDITION = /\bif\b.*([){]|:(?!=))|\belse\b|&&|\|\||\?/;
/** A file that is not there is not loaded anyway, and a script that is run is the main one. */
const ALWAYS_HOLDS = /^\s*if\b(?!.*(\bnot\b|!|&&|\band\b)).*(exist|is_?file|__main__)/i;

/** The same text with its strings and the insides of its brackets blanked out. It ends before an unmatched bracket. */
function outline(text: string): string {
  let depth = 0;
  let result = '';
  for (const character of text.replace(STRING, (string) => '_'.repeat(string.length)).split('')) {
    depth += Number('([{'.includes(character));
    result += depth > 0 ? '_' : character;
    depth -= Number(')]}'.includes(character));
    if (depth < 0) {
      return result.slice(0, -1);
    }
  }
  return result;
}

/** Splits at a separator that stands outside all strings and brackets. `separator` must be global. */
export function splitAt(text: string, separator: RegExp): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { 0: found, index } of outline(text).matchAll(separator)) {
    parts.push(text.slice(start, index));
    start = index + found.length;
  }
  return [...parts, text.slice(start)].map((part) => part.trim()).filter(Boolean);
}

/** Up to the bracket that closes the one before `start`, or else up to `end`. */
export function textFrom(text: string, start: number, end?: RegExp): string {
  const rest = text.slice(start, start + LONGEST_EXPRESSION);
  const shape = outline(rest);
  return rest.slice(0, end?.exec(shape)?.index ?? shape.length);
}

/** A line that starts with an operator goes on with the line before. */
export function expressionAt(text: string, start: number): string {
  return textFrom(text, start, /[,;]|\n(?!\s*[?:|.+])|:\s*\n/).trim();
}

export function stringsIn(text: string): string[] {
  return (text.match(STRING) ?? []).map((string) => string.slice(1, -1));
}

/** Whether the statement at this position runs only under a condition, going by its line and its indentation. */
export function isConditional(text: string, position: number): boolean {
  const lines = text.slice(0, position).split('\n');
  const before = lines.pop() ?? '';
  const statement = before.replace(/.*;/, '');
  const guards = AFTER_CONDITION.test(statement) ? [statement] : [];
  guards.push(
    ...(/\s(if|unless)\s.*/.exec(outline(text.slice(position).replace(/\n.*/s, ''))) ?? []).slice(0, 1),
  );
  let indent = before.search(/\S|$/);
  for (const line of indent > 0 ? lines.reverse() : []) {
    const own = line.search(/\S/);
    if (own >= 0 && own < indent) {
      indent = own;
      guards.push(...(CONDITION.test(line) ? [line] : []));
    }
  }
  return guards.some((guard) => !ALWAYS_HOLDS.test(guard));
}
