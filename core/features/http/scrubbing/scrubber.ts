/** Takes a secret, and whatever was derived from it, out of what a server sends back. */
import { allForms, SHORTEST_MASKED, writtenForms } from '../../../masking/forms.ts';
import { BlindMatcher, type Filter, type Pace } from './blind-filter.ts';

export type { Filter };

function chained(first: Filter, second: Filter): Filter {
  return {
    push: (chunk) => second.push(first.push(chunk)),
    end: () => Buffer.concat([second.push(first.end()), second.end()]),
  };
}

function patternsOf(value: string): Buffer[] {
  const plain = value.trim();
  const wide = Buffer.from(plain, 'utf16le');
  const folded = [plain.toLowerCase(), plain.toUpperCase()];
  return [
    ...[...new Set([...allForms(value), ...folded])].map((form) => Buffer.from(form)),
    // As a header carries it, and in UTF-16 of either byte order.
    Buffer.from(plain, 'latin1'),
    wide.subarray(0, wide.at(-1) === 0 ? -1 : undefined),
  ].filter((bytes) => bytes.length >= SHORTEST_MASKED);
}

function filteredWhole(bytes: Buffer, filter: Filter): Buffer {
  return Buffer.concat([filter.push(bytes), filter.end()]);
}

/** For a header, whose text stands for bytes one to one. */
function filtered(text: string, filter: Filter): string {
  return filteredWhole(Buffer.from(text, 'latin1'), filter).toString('latin1');
}

/** Tokens that only look like secrets stay: they may be the very data that was asked for. */
export class Scrubber {
  readonly #label: string;
  readonly #newExtra: (() => Filter) | undefined;
  #matchers: readonly BlindMatcher[];

  /** `newExtra` makes the filter for personal data. */
  constructor(label: string, values: readonly string[], newExtra?: () => Filter) {
    this.#label = label;
    this.#matchers = [new BlindMatcher(values.flatMap(patternsOf))];
    this.#newExtra = newExtra;
  }

  /** Cheap enough for each call: a signature is sought only as it is, quoted, and percent-encoded. */
  withSignatures(signatures: readonly string[]): Scrubber {
    if (signatures.length === 0) {
      return this;
    }
    const forms = new Set(signatures.flatMap(writtenForms));
    const matcher = new BlindMatcher([...forms].map((form) => Buffer.from(form)));
    const extended = new Scrubber(this.#label, [], this.#newExtra);
    extended.#matchers = [...this.#matchers, matcher];
    return extended;
  }

  /** No form of the secret is longer. */
  get margin(): number {
    return Math.max(...this.#matchers.map(({ held }) => held));
  }

  get scrubsPersonalData(): boolean {
    return this.#newExtra !== undefined;
  }

  /** A body that has been read to its end. */
  whole(body: Buffer): Buffer {
    return this.#newExtra || this.holdsSecret(body) ? filteredWhole(body, this.newFilter('held')) : body;
  }

  holdsSecret(bytes: Buffer): boolean {
    return this.#matchers.some((matcher) => matcher.find(bytes).length > 0);
  }

  /** A header's text without the secret. */
  text(text: string): string {
    return filtered(text, this.newSecretFilter('held'));
  }

  withoutPersonalData(text: string): string {
    return this.#newExtra ? filtered(text, this.#newExtra()) : text;
  }

  newFilter(pace: Pace = 'live'): Filter {
    const filter = this.newSecretFilter(pace);
    return this.#newExtra ? chained(filter, this.#newExtra()) : filter;
  }

  newSecretFilter(pace: Pace): Filter {
    const mark = Buffer.from(`[REDACTED:${this.#label}]`);
    return this.#matchers.map((matcher) => matcher.newFilter(mark, pace)).reduce(chained);
  }
}
