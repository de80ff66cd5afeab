import type { Action } from '../../core/kernel/presence/prompts.ts';

/** A native dialog does not scroll, and wraps at about this width. */
const LINE_CHARACTERS = 60;
const ITEM_LINES_ON_A_PAGE = 16;
const LONGEST_PIECE = LINE_CHARACTERS * ITEM_LINES_ON_A_PAGE;

export interface DialogPage {
  message: string;
  detail: string;
  isLast: boolean;
}

function pieces(item: string): string[] {
  return item.match(new RegExp(`.{1,${LONGEST_PIECE}}`, 'gsu')) ?? [];
}

/** Long lists go over several pages and are never cut, or an agent could hide an item behind the others. */
export function dialogPages(action: Action): DialogPage[] {
  const groups: string[][] = [[]];
  let lines = 0;
  for (const piece of action.items.flatMap(pieces)) {
    const needed = Math.ceil(piece.length / LINE_CHARACTERS);
    if (lines > 0 && lines + needed > ITEM_LINES_ON_A_PAGE) {
      groups.push([]);
      lines = 0;
    }
    groups.at(-1)?.push(piece);
    lines += needed;
  }
  const question = `${action.summary.charAt(0).toUpperCase()}${action.summary.slice(1)}?`;
  return groups.map((items, index) => ({
    message: groups.length === 1 ? question : `${question} (page ${index + 1} of ${groups.length})`,
    detail: [items.join('\n'), action.context.join('\n')].filter(Boolean).join('\n\n'),
    isLast: index === groups.length - 1,
  }));
}
