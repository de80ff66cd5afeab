/** A text box turns every CRLF and CR into LF. These functions apply its edits to the true text, which keeps them. */

export function asInBox(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** The place in `text` that the box calls `position`. */
function placeOf(text: string, position: number): number {
  let place = 0;
  for (let passed = 0; passed < position; passed += 1) {
    place += text.startsWith('\r\n', place) ? 2 : 1;
  }
  return place;
}

/** A CR and an LF that meet would become one line break, where the box shows two. */
function joined(left: string, right: string): string {
  return left.endsWith('\r') && right.startsWith('\n') ? `${left}\r${right}` : left + right;
}

export interface BoxEdit {
  /** What the box holds now. */
  content: string;
  /** Where the caret is, which is the end of what was put in. */
  caret: number;
  /** What was pasted, with its own line endings. */
  pasted?: string | undefined;
}

/** A typed line break is CRLF in a text that has only those, and LF otherwise. */
export function afterEdit(text: string, { content, caret, pasted }: BoxEdit): string {
  const before = asInBox(text);
  const isPaste = pasted !== undefined && content.slice(0, caret).endsWith(asInBox(pasted));
  const latestStart = isPaste ? caret - asInBox(pasted).length : caret;
  let tail = 0;
  while (
    tail < Math.min(before.length, content.length - caret) &&
    before.at(-1 - tail) === content.at(-1 - tail)
  ) {
    tail += 1;
  }
  let head = 0;
  while (head < Math.min(before.length - tail, latestStart) && before[head] === content[head]) {
    head += 1;
  }
  const typed = content.slice(head, content.length - tail);
  const hasOnlyCrlf = text.includes('\r\n') && !/[\r\n]/.test(text.replaceAll('\r\n', ''));
  const spelled = hasOnlyCrlf ? typed.replaceAll('\n', '\r\n') : typed;
  const inserted = isPaste && typed === asInBox(pasted) ? pasted : spelled;
  return [
    text.slice(0, placeOf(text, head)),
    inserted,
    text.slice(placeOf(text, before.length - tail)),
  ].reduce(joined);
}
