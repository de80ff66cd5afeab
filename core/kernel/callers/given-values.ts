/** Takes fingerprints of the values that a caller is given, so that the search for them in its text holds no value. */

import { createHmac, randomBytes } from 'node:crypto';
import { innerSecrets } from '../../masking/forms.ts';
import { isMaskable, SHORTEST_MASKED } from '../../masking/settings.ts';
import type { Caller } from '../../protocol/views.ts';
import type { Secret } from '../secrets/rows.ts';
import { isSecretField } from '../secrets/rows.ts';
import { FingerprintIndex, type Found } from './fingerprints.ts';

/** No text that a caller can have recorded is longer. */
const LONGEST_VALUE = 16 * 1024;

/** Sixteen bits, which spare nearly every position a digest and tell next to nothing of a value. */
function openingAt(text: string, start: number): number {
  let hash = 0;
  for (let index = start; index < start + SHORTEST_MASKED; index += 1) {
    hash = (hash * 31 + text.charCodeAt(index)) & 0xffff;
  }
  return hash;
}

/** As it would stand in a URL, a host name, a quoted command line, JSON or the output of `base64`. */
function formsOf(value: string): Set<string> {
  const parts = [value, ...innerSecrets(value)].map((part) => part.trim()).filter(isMaskable);
  return new Set(
    parts.flatMap((part) => [
      ...[part, part.toLowerCase(), encodeURI(part), encodeURIComponent(part)],
      ...[part.replaceAll("'", "'\\''"), JSON.stringify(part).slice(1, -1)],
      ...[part, `${part}\n`].map((text) => Buffer.from(text).toString('base64').replace(/=+$/, '')),
    ]),
  );
}

export class GivenValues {
  readonly #key = randomBytes(32);
  readonly #index = new FingerprintIndex({ opening: openingAt, digest: (text) => this.#digest(text) });

  note(caller: Caller, secret: Secret, values: ReadonlyMap<string, string>): void {
    this.#index.note(caller, secret, values.keys(), (field) => {
      const value = values.get(field) ?? '';
      const forms =
        value.length <= LONGEST_VALUE && isSecretField(secret.id, field, value) ? formsOf(value) : [];
      return [...forms].map((form) => ({
        opening: openingAt(form, 0),
        length: form.length,
        digest: this.#digest(form),
      }));
    });
  }

  find(caller: Caller, text: string): Found[] {
    return this.#index.find(caller, text);
  }

  masked(caller: Caller, text: string): string {
    return this.#index.masked(caller, text);
  }

  #digest(text: string): string {
    return createHmac('sha256', this.#key).update(text).digest('base64');
  }
}
