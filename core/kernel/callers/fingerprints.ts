/**
 * Finds secrets in text that a careless caller is about to put into metadata, the queue or the log. It knows only
 * well-known shapes and the values that this caller was given: any other value would let it test guesses.
 */

import { SHORTEST_MASKED } from '../../masking/settings.ts';
import { findShapes, mayHoldShape } from '../../masking/shapes.ts';
import type { Caller } from '../../protocol/views.ts';
import type { Secret } from '../secrets/rows.ts';
import { referenceOf } from '../secrets/rows.ts';
import { agentKey } from './identify.ts';

export interface Hashes {
  /** Of the first few characters from `start`. */
  opening(text: string, start: number): number;
  digest(text: string): string;
}

/** Of one form of a value. */
export interface Fingerprint {
  opening: number;
  length: number;
  digest: string;
}

export interface Found {
  start: number;
  end: number;
  /** The secret's id, or the kind of token. */
  label: string;
}

/** No value is kept, since these outlast its approval and the lock, as the caller's own copy does. */
interface Fingerprints {
  /** The versions of fields that are recorded already. */
  recorded: Set<string>;
  /** For the first characters of a value, the lengths of the values that may start so. */
  lengths: Map<number, Set<number>>;
  labels: Map<string, string>;
}

/** A process that fetched values, such as `run`. What it starts has them too, and may count as another agent. */
interface Fetcher {
  fingerprints: Fingerprints;
  ids: Set<string>;
}

const MOST_REMEMBERED = 1000;

const MOST_VALUES_OF_CALLER = 20_000;

function shapesIn(text: string): Found[] {
  if (!mayHoldShape(text)) {
    return [];
  }
  // One byte for each character, in a buffer of its own, so that offsets agree and it starts on a word.
  const bytes = Buffer.allocUnsafeSlow(text.length);
  bytes.write(text, 'latin1');
  return findShapes(bytes, 0, true).matches;
}

function processKey({ pid, started }: Caller['chain'][number]): string {
  return `${pid}@${started}`;
}

/** The entry for the key, which becomes the last to be forgotten. */
function remembered<Entry>(entries: Map<string, Entry>, key: string, create: () => Entry): Entry {
  const entry = entries.get(key) ?? create();
  entries.delete(key);
  entries.set(key, entry);
  const [oldest] = entries.keys();
  if (oldest !== undefined && entries.size > MOST_REMEMBERED) {
    entries.delete(oldest);
  }
  return entry;
}

export class FingerprintIndex {
  readonly #hashes: Hashes;
  readonly #byAgent = new Map<string, Fingerprints>();
  readonly #byProcess = new Map<string, Fetcher>();

  constructor(hashes: Hashes) {
    this.#hashes = hashes;
  }

  note(
    caller: Caller,
    secret: Secret,
    fields: Iterable<string>,
    fingerprintsOf: (field: string) => Fingerprint[],
  ): void {
    const known = remembered(this.#byAgent, agentKey(caller), () => ({
      recorded: new Set<string>(),
      lengths: new Map(),
      labels: new Map(),
    }));
    const [peer] = caller.chain;
    if (peer) {
      remembered(this.#byProcess, processKey(peer), () => ({
        fingerprints: known,
        ids: new Set<string>(),
      })).ids.add(secret.id);
    }
    for (const field of fields) {
      const version = `${secret.uid} ${secret.version} ${field}`;
      const isNew = !known.recorded.has(version) || referenceOf(secret, field) !== undefined;
      if (isNew && known.labels.size < MOST_VALUES_OF_CALLER) {
        for (const { opening, length, digest } of fingerprintsOf(field)) {
          known.recorded.add(version);
          known.lengths.set(opening, (known.lengths.get(opening) ?? new Set()).add(length));
          known.labels.set(digest, secret.id);
        }
      }
    }
  }

  find(caller: Caller, text: string): Found[] {
    if (text.length < SHORTEST_MASKED) {
      return [];
    }
    const own = this.#byAgent.get(agentKey(caller));
    const inherited = caller.chain
      .flatMap((ancestor) => this.#byProcess.get(processKey(ancestor)) ?? [])
      .filter(({ fingerprints }) => fingerprints !== own)
      .flatMap(({ fingerprints, ids }) =>
        this.#matches(fingerprints, text).filter(({ label }) => ids.has(label)),
      );
    const found = [...shapesIn(text), ...(own ? this.#matches(own, text) : []), ...inherited];
    return found.sort((left, right) => left.start - right.start || right.end - left.end);
  }

  masked(caller: Caller, text: string): string {
    let result = '';
    let position = 0;
    for (const { start, end, label } of this.find(caller, text)) {
      result += start >= position ? `${text.slice(position, start)}[REDACTED:${label}]` : '';
      position = Math.max(position, end);
    }
    return result + text.slice(position);
  }

  #matches({ lengths, labels }: Fingerprints, text: string): Found[] {
    const found: Found[] = [];
    for (let start = 0; start + SHORTEST_MASKED <= text.length; start += 1) {
      for (const length of lengths.get(this.#hashes.opening(text, start)) ?? []) {
        const end = start + length;
        const label =
          end <= text.length ? labels.get(this.#hashes.digest(text.slice(start, end))) : undefined;
        if (label !== undefined) {
          found.push({ start, end, label });
        }
      }
    }
    return found;
  }
}
