/** A user's scrub pattern, which is matched against one line at a time by re2js. */
import { isUtf8 } from 'node:buffer';
import { RE2JS } from 're2js';
import { Failure } from '../../../protocol/errors.ts';
import { quoted } from '../../../protocol/text.ts';

interface Range {
  start: number;
  end: number;
}

const MOST_INSTRUCTIONS = 2000;
/** Overlapping matches are sought in this many bytes at the end of a match. */
const OVERLAP_BYTES = 16_384;
/** RE2 repeats an expression at most 1,000 times. */
const LONGEST_STRIDE = 512;
const LONGEST_CHARACTER_BYTES = 4;
/** All that `^`, `$` and `\b` can tell apart: the line's edge, a word character and any other character. */
const NEIGHBOURS = ['', 'a', ' '];

/**
 * Before each search, re2js scans ahead for the literals that the pattern requires. If one alternative's literal is
 * absent, that reads the rest of the line once for each match. This alternative never matches, and turns the scan off.
 */
const NO_LITERAL_SCAN = String.raw`\b\B`;

function badPattern(pattern: string, problem: string, hint: string): Failure {
  return new Failure('bad_input', `The scrub pattern ${quoted(pattern)} ${problem}.`, hint);
}

function compiled(source: string): RE2JS | undefined {
  try {
    return RE2JS.compile(source);
  } catch {
    return undefined;
  }
}

/** Validates the pattern, and returns it as a group that can be part of a larger expression. */
function validGroup(pattern: string): string {
  const expression = compiled(pattern);
  // A final \Q without its \E would quote the closing bracket.
  const group = [`(?:${pattern})`, `(?:${pattern}\\E)`].find(compiled);
  if (!expression || !group) {
    throw badPattern(pattern, "is not in RE2's syntax", 'RE2 has no look-around and no back-references.');
  }
  if (expression.programSize() > MOST_INSTRUCTIONS) {
    throw badPattern(
      pattern,
      `is over the limit of ${MOST_INSTRUCTIONS} steps`,
      'Use + in place of large counts.',
    );
  }
  const matchesEmpty = NEIGHBOURS.some((before) =>
    NEIGHBOURS.some((after) => RE2JS.matches(before + group + after, before + after)),
  );
  if (matchesEmpty) {
    throw badPattern(pattern, 'matches the empty text', 'Make it need a character, as with + in place of *.');
  }
  return group;
}

/** A search must not begin inside a UTF-8 character, whose remaining bytes would be read as invalid ones. */
function nextCharacterStart(line: Buffer, position: number): number {
  for (let start = position - 1; start >= 0 && start > position - LONGEST_CHARACTER_BYTES; start -= 1) {
    const leadingOnes = Math.clz32(~((line[start] as number) << 24));
    const end = start + leadingOnes;
    if (leadingOnes > 1 && end > position && end <= line.length && isUtf8(line.subarray(start, end))) {
      return end;
    }
  }
  return position;
}

/** How many characters are sure to fit in so many bytes. A power of two, so that few expressions are compiled. */
function strideWithin(bytes: number): number {
  const characters = Math.min(bytes / LONGEST_CHARACTER_BYTES, LONGEST_STRIDE);
  return characters < 2 ? 1 : 2 ** Math.floor(Math.log2(characters));
}

export class Pattern {
  readonly #group: string;
  readonly #expressions = new Map<number, RE2JS>();

  /** Throws for a pattern that cannot be used. */
  constructor(pattern: string) {
    const group = validGroup(pattern);
    this.#group = pattern.includes('|') ? `(?:${group}|${NO_LITERAL_SCAN})` : group;
  }

  /**
   * Returns ranges that cover every match in the line, overlapping matches included, in the order of their starts.
   * Searching again from each character of a long match would take quadratic time, so one search covers a stride of them.
   */
  findAll(line: Buffer): Range[] {
    const expression = this.#expression(1);
    if (!expression.test(line)) {
      return [];
    }
    const matcher = expression.matcher(line);
    const ranges: Range[] = [];
    let coveredTo = 0;
    let position = 0;
    while (coveredTo < line.length && matcher.find(position)) {
      const start = matcher.start();
      const stride = strideWithin(coveredTo - start);
      const longest = stride === 1 ? matcher : this.#expression(stride).matcher(line);
      if (stride === 1 || longest.find(start)) {
        coveredTo = Math.max(coveredTo, longest.end());
      }
      ranges.push({ start, end: coveredTo });
      position = nextCharacterStart(line, Math.max(start + stride, coveredTo - OVERLAP_BYTES));
    }
    return ranges;
  }

  /** An interrupted search may leave re2js's caches half updated. */
  discardState(): void {
    this.#expressions.clear();
  }

  /** Matches up to the furthest end of any match that starts within the next `stride` characters. */
  #expression(stride: number): RE2JS {
    const skipped = stride === 1 ? '' : `.{0,${stride - 1}}`;
    const expression =
      this.#expressions.get(stride) ?? RE2JS.compile(skipped + this.#group, RE2JS.LONGEST_MATCH);
    this.#expressions.set(stride, expression);
    return expression;
  }
}
