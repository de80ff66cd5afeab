/**
 * Looks up stored values in a caller's text, one value at a time, for `scan`. It searches only for text that is too
 * long to guess, and returns only positions.
 */
import { eachWrittenForm, type LongestEscaped } from '../forms.ts';
import { isHardToGuess, isLongAndVaried } from '../guessing.ts';
import { isUnguessable, jsonSecrets, secretsIn } from '../parts.ts';
import { keyLinesToFind } from './key-lines.ts';
import { longestEscapedIn } from './longest-escaped.ts';
import { type Occurrence, TextIndex, WINDOW_BYTES } from './text-index.ts';

export interface StoredValue {
  id: string;
  field: string;
  value: string;
}

export interface SearchResult {
  found: { piece: number; offset: number; id: string; field: string }[];
  /** How many values were too easy to guess. */
  unsearched: number;
}

/** Work that yields wherever it may pause for other calls. */
type Steps<Outcome> = Generator<undefined, Outcome>;

const MOST_FINDINGS = 10_000;
const PATTERNS_PER_STEP = 256;
/** Parsing a value as a file of settings costs many times more than decrypting it. */
const LONGEST_PARSED = 65_536;

/** People choose passwords, and much of a card number is known, so for those length is not enough. */
function isSearched({ id, field, value }: StoredValue): boolean {
  const isPatterned = /pass|pwd/i.test(`${id}:${field}`) || !/[A-Za-z]/.test(value);
  return isPatterned ? isHardToGuess(value) : isLongAndVaried(value);
}

function* inSteps(texts: string[]): Generator<string[]> {
  for (let start = 0; start < texts.length; start += PATTERNS_PER_STEP) {
    yield texts.slice(start, start + PATTERNS_PER_STEP);
  }
}

/** Yields a few patterns at a time. No part of the value that could be guessed is compared with the text. */
function* patternsOf(value: string, index: TextIndex, escaped: LongestEscaped): Generator<string[]> {
  const longest = index.longestPiece;
  // The shortest form has LF for CRLF, and so is at least half as long as the value.
  if (value.length <= 2 * longest) {
    const forms: string[] = [];
    for (const form of eachWrittenForm(value, escaped)) {
      if (!forms.includes(form)) {
        forms.push(form);
        yield [form];
      } else if (value.length > LONGEST_PARSED) {
        // Building a long form takes a while, even if it turns out to be no new one.
        yield [];
      }
    }
  }
  if (longest >= WINDOW_BYTES) {
    const secrets = value.length <= LONGEST_PARSED ? secretsIn(value) : (jsonSecrets(value) ?? []);
    for (const batch of inSteps(secrets)) {
      yield batch.filter((secret) => secret.length <= longest && isUnguessable(secret));
    }
    yield* keyLinesToFind(value, index);
  }
}

function byPosition(left: Occurrence, right: Occurrence): number {
  return left.piece - right.piece || left.start - right.start || right.end - left.end;
}

/** Drops what overlaps an earlier occurrence, so that a whole key is not reported again for each of its lines. */
function outermost(occurrences: Occurrence[]): Occurrence[] {
  const kept: Occurrence[] = [];
  occurrences.sort(byPosition);
  for (const occurrence of occurrences) {
    const last = kept.at(-1);
    if (last?.piece !== occurrence.piece || last.end <= occurrence.start) {
      kept.push(occurrence);
    }
  }
  return kept;
}

function* occurrencesOf(value: string, index: TextIndex, escaped: LongestEscaped): Steps<Occurrence[]> {
  const occurrences: Occurrence[] = [];
  const foundPatterns = new Set<string>();
  for (const patterns of patternsOf(value.trim(), index, escaped)) {
    for (const pattern of patterns) {
      // A value may repeat a line many times.
      const isRepeat = foundPatterns.size > 0 && foundPatterns.has(pattern);
      for (const occurrence of isRepeat ? [] : index.find(pattern)) {
        if (occurrence) {
          occurrences.push(occurrence);
          foundPatterns.add(pattern);
        }
        yield;
      }
    }
    yield;
  }
  return outermost(occurrences);
}

function* searchIndex(
  index: TextIndex,
  escaped: LongestEscaped,
  values: Iterable<StoredValue | undefined>,
): Steps<SearchResult> {
  const found: (Occurrence & { id: string; field: string })[] = [];
  const keepFirstFindings = (): void => {
    found.sort(byPosition);
    found.length = Math.min(found.length, MOST_FINDINGS);
  };
  let unsearched = 0;
  yield* index.build();
  for (const stored of values) {
    if (stored && isSearched(stored)) {
      const { id, field, value } = stored;
      const occurrences = (yield* occurrencesOf(value, index, escaped)).slice(0, MOST_FINDINGS);
      found.push(...occurrences.map((occurrence) => ({ ...occurrence, id, field })));
    } else if (stored) {
      unsearched += 1;
    }
    if (found.length > 2 * MOST_FINDINGS) {
      keepFirstFindings();
    }
    yield;
  }
  keepFirstFindings();
  return {
    found: found.map(({ piece, start, id, field }) => ({ piece, offset: start, id, field })),
    unsearched,
  };
}

/** `values` may yield `undefined` to allow a pause. */
export function* search(pieces: Buffer[], values: Iterable<StoredValue | undefined>): Steps<SearchResult> {
  const escaped = yield* longestEscapedIn(pieces);
  const index = new TextIndex(pieces);
  try {
    return yield* searchIndex(index, escaped, values);
  } finally {
    index.wipe();
  }
}
