import { isDuration, parseDuration } from '../../core/protocol/duration.ts';
import { LEVELS } from '../../core/protocol/levels.ts';
import type { Params } from '../../core/protocol/methods.ts';

export const ANSWER_HELP = `Type all, or items such as 1,3-4; the others are denied. You may add 15m, once, this-agent, use or run.
Or type deny, with some items or a note if you like. Enter leaves it pending.`;

export type Answer =
  | { kind: 'skip' }
  | { kind: 'deny'; denial: Omit<Params<'requests.deny'>, 'request'> }
  | { kind: 'approve'; choices: Omit<Params<'requests.approve'>, 'request'> };

/** Reads what the human typed at a request. Any word that is no term counts as part of the selection. */
export function parseAnswer(line: string): Answer {
  const denial = /^(?:deny|none|no|n|d)(?:\s+(.*))?$/i.exec(line.trim());
  if (denial) {
    // What starts with a digit is a selection, so that "no 2 please" fails and does not deny everything.
    const rest = denial[1];
    return { kind: 'deny', denial: /^\d/.test(rest ?? '') ? { selection: rest } : { note: rest } };
  }
  const words = line.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) {
    return { kind: 'skip' };
  }
  const duration = words.find(isDuration);
  const level = LEVELS.find((name) => words.includes(name));
  const terms = [duration, level, 'once', 'this-agent'];
  return {
    kind: 'approve',
    choices: {
      selection: words.filter((word) => !terms.includes(word)).join(' '),
      level,
      seconds: duration === undefined ? undefined : parseDuration(duration),
      once: words.includes('once'),
      thisAgent: words.includes('this-agent'),
      denyRest: true,
    },
  };
}
