/**
 * Looks up stored values in a caller's text, one value at a time. This is the only part of `scan` that handles
 * decrypted values. It searches only for text that is too long to guess, and returns only positions.
 */
import { eachWrittenForm } from '../../masking/forms.ts';
import { isHardToGuess, isLongAndVaried } from '../../masking/guessing.ts';
import { splitLines } from '../../masking/lines.ts';
import { isUnguessable, jsonSecrets, partsOf } from '../../masking/parts.ts';
import type { Output } from '../../protocol/methods.ts';
import { inBatches, pacer } from '../vault/slices.ts';
import { type Occurrence, TextIndex, WINDOW_BYTES } from './text-index.ts';

export interface StoredValue {
  id: string;
  field: string;
  value: string;
}

type Result = Output<'secrets.scan'>;
/** Work that yields wherever it may pause for other calls. */
type Steps<Outcome> = Generator<undefined, Outcome>;

const MOST_FINDINGS = 10_000;
const PATTERNS_PER_STEP = 256;
/** Parsing a value as a file of settings costs many times more than decrypting it. */
const LONGEST_PARSED = 65_536;
const LINE_OF_A_KEY = /^[\w+/=-]{32,}$/;

/** Searches take turns, so that many scans at once need no more memory than one. */
let previousSearch: Promise<unknown> = Promise.resolve();

/** People choose passwords, and much of a card number is known, so for those length is not enough. */
function isSearched({ id, field, value }: StoredValue): boolean {
  const isPatterned = /pass|pwd/i.test(`${id}:${field}`) || !/[A-Za-z]/.test(value);
  return isPatterned ? isHardToGuess(value) : isLongAndVaried(value);
}

/** Yields a few patterns at a time. Of the text, only the length of its longest piece has any effect here. */
function* patternsOf(value: string, longest: number): Generator<string[]> {
  // The shortest form has LF for CRLF, and so is at least half as long as the value.
  if (value.length <= 2 * longest) {
    const forms: string[] = [];
    for (const form of eachWrittenForm(value)) {
      yield forms.includes(form) ? [] : [form];
      forms.push(form);
    }
  }
  if (longest >= WINDOW_BYTES) {
    const secrets = value.length <= LONGEST_PARSED ? partsOf(value).secrets : (jsonSecrets(value) ?? []);
    for (const batch of inBatches(secrets, PATTERNS_PER_STEP)) {
      yield batch.filter((secret) => secret.length <= longest && isUnguessable(secret));
    }
    const lines = splitLines(value);
    for (const batch of inBatches(lines.length > 1 ? lines : [], PATTERNS_PER_STEP)) {
      yield batch
        .map((line) => line.trim())
        .filter((line) => LINE_OF_A_KEY.test(line) && isUnguessable(line));
    }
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

function* occurrencesOf(value: string, index: TextIndex): Steps<Occurrence[]> {
  const occurrences: Occurrence[] = [];
  const foundPatterns = new Set<string>();
  for (const patterns of patternsOf(value.trim(), index.longestPiece)) {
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

function* search(index: TextIndex, values: Iterable<StoredValue | undefined>): Steps<Result> {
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
      const occurrences = (yield* occurrencesOf(value, index)).slice(0, MOST_FINDINGS);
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

async function runInSlices(steps: Steps<Result>): Promise<Result> {
  const pause = pacer();
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) {
      return step.value;
    }
    const paused = pause();
    if (paused) {
      await paused;
    }
  }
}

/** `values` should decrypt lazily, and may yield `undefined` to allow a pause. Other calls are answered meanwhile. */
export function findValues(pieces: Buffer[], values: Iterable<StoredValue | undefined>): Promise<Result> {
  const turn = previousSearch.then(() => {
    const index = new TextIndex(pieces);
    return runInSlices(search(index, values)).finally(() => index.wipe());
  });
  previousSearch = turn.catch(() => undefined);
  return turn;
}
