/** Digits toggle rows, and a run such as `1,4,3-6` selects exactly those. */
import { parseSelection } from '../../../core/protocol/selection.ts';
import { toggled } from './choices.ts';

export interface Typing {
  /** The keys of the current run. */
  text: string;
  /** The ticks before the run began, which a bad selection falls back to. */
  before: number[];
}

export interface Typed {
  typing: Typing;
  ticked: number[];
  isValid: boolean;
}

function selected(text: string, numbers: number[]): number[] | undefined {
  try {
    const selection = parseSelection(text.replace(/[,-]$/, ''), Math.max(...numbers));
    return numbers.filter((number) => selection === 'all' || selection.includes(number));
  } catch {
    return undefined;
  }
}

/** `numbers` are the rows that can be ticked. `run` is undefined after a pause in the typing. */
export function typeKey(run: Typing | undefined, key: string, ticked: number[], numbers: number[]): Typed {
  const typing = { text: (run?.text ?? '') + key, before: run?.before ?? ticked };
  if (/[,-]/.test(typing.text)) {
    const selection = selected(typing.text, numbers);
    return { typing, ticked: selection ?? typing.before, isValid: selection !== undefined };
  }
  if (numbers.includes(Number(typing.text))) {
    return { typing, ticked: toggled(typing.before, Number(typing.text)), isValid: true };
  }
  // In a short list, 1 then 3 is two rows and not row 13.
  return run ? typeKey(undefined, key, ticked, numbers) : { typing, ticked, isValid: false };
}
