/** A pattern in RE2's syntax as the automaton that re2js compiles it to. */
import { RE2JS } from 're2js';
import { Failure } from '../../../protocol/errors.ts';
import { quoted } from '../../../protocol/text.ts';

interface Instruction {
  op: number;
  out: number;
  arg: number;
  matchRune(rune: number): boolean;
}

/** re2js exports neither set of numbers. The tests compare our finds with its own. */
const OP = { alt: 1, altMatch: 2, capture: 3, emptyWidth: 4, fail: 5, match: 6, nop: 7 };
export const CONTEXT = { lineStart: 1 | 4, lineEnd: 2 | 8, wordEdge: 16, noWordEdge: 32, any: -1 };

const MOST_INSTRUCTIONS = 2000;
const ASCII_RUNES = 128;

/** A match in the making: the instruction that it has come to, and the place where it started. */
export interface Thread {
  at: number;
  start: number;
}

export class Program {
  readonly entry: number;
  readonly matchesEmpty: boolean;
  readonly #instructions: Instruction[];
  readonly #visitedIn: Float64Array;
  readonly #opensWith: boolean[];
  #round = 0;

  constructor({ inst, start }: { inst: Instruction[]; start: number }) {
    this.entry = start;
    this.#instructions = inst;
    this.#visitedIn = new Float64Array(inst.length);
    const opened = (rune: number) => this.step([{ at: start, start: 0 }], CONTEXT.any, rune);
    this.matchesEmpty = opened(0).matchStart !== undefined;
    this.#opensWith = Array.from({ length: ASCII_RUNES }, (_, rune) => opened(rune).next.length > 0);
  }

  mayOpenWith(rune: number): boolean {
    return this.#opensWith[rune] ?? true;
  }

  /**
   * Moves each thread over one character, or over none if `rune` is negative. `matchStart` is that of the longest
   * match that ends before it. Threads are in the order of their starts, and of two that meet the older goes on.
   */
  step(threads: Thread[], context: number, rune: number): { next: Thread[]; matchStart: number | undefined } {
    const next: Thread[] = [];
    let matchStart: number | undefined;
    this.#round += 1;
    for (const { at: first, start } of threads) {
      const waiting = [first];
      for (let at = waiting.pop(); at !== undefined; at = waiting.pop()) {
        if (this.#visitedIn[at] === this.#round) {
          continue;
        }
        this.#visitedIn[at] = this.#round;
        const instruction = this.#instructions[at] as Instruction;
        const { op, out, arg } = instruction;
        if (op === OP.alt || op === OP.altMatch) {
          waiting.push(out, arg);
        } else if (op === OP.capture || op === OP.nop || (op === OP.emptyWidth && (arg & ~context) === 0)) {
          waiting.push(out);
        } else if (op === OP.match) {
          matchStart ??= start;
        } else if (op > OP.nop && rune >= 0 && instruction.matchRune(rune)) {
          next.push({ at: out, start });
        }
      }
    }
    return { next, matchStart };
  }
}

function badPattern(pattern: string, problem: string, hint: string): Failure {
  return new Failure('bad_input', `The scrub pattern ${quoted(pattern)} ${problem}.`, hint);
}

function parsed(pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern);
  } catch {
    throw badPattern(pattern, "is not in RE2's syntax", 'RE2 has no look-around and no back-references.');
  }
}

export function compile(pattern: string): Program {
  const expression = parsed(pattern);
  if (expression.programSize() > MOST_INSTRUCTIONS) {
    throw badPattern(
      pattern,
      `is over the limit of ${MOST_INSTRUCTIONS} steps`,
      'Use + in place of large counts.',
    );
  }
  const program = new Program(expression.re2().prog);
  if (program.matchesEmpty) {
    throw badPattern(pattern, 'matches the empty text', 'Make it need a character, as with + in place of *.');
  }
  return program;
}
