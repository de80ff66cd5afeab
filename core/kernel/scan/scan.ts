/**
 * Finds stored values in text that a caller sends. That is also a way to test guesses, so only values too
 * long to guess are searched for, only whole, and only in so much text an hour.
 */

import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { innerSecrets, tellingLines, writtenForms } from '../../masking/forms.ts';
import { type Match, Matcher, type Pattern } from '../../masking/matcher.ts';
import { hasCode } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Output } from '../../protocol/methods.ts';
import type { Handler } from '../dispatch/handler.ts';
import { audit, kernelOf } from '../dispatch/invocation.ts';
import { readFields } from '../secrets/decrypt.ts';
import { matchingRows } from '../secrets/lookup.ts';
import { isSecretField } from '../secrets/public-fields.ts';
import { checkedSecret, referenceOf, type SecretRow } from '../secrets/rows.ts';
import type { Vault } from '../vault/vault.ts';

const SHORTEST_LINE = 32;
const FEWEST_DISTINCT_CHARACTERS = 6;
const FEWEST_BITS = 64;
const MOST_FINDINGS = 10_000;
const SECRETS_AT_A_TIME = 200;

/** Generous to the guesser: a word counts as one choice from a list, and not as its letters. */
function estimatedBits(text: string): number {
  const pieces = text.match(/[A-Z]?[a-z]{2,}|./gs) ?? [];
  const bitsOf = (piece: string): number => (piece.length > 1 ? 12 : /[A-Za-z]/.test(piece) ? 5 : 3);
  return pieces.reduce((sum, piece) => sum + bitsOf(piece), 0);
}

/** People choose passwords, and much of a card number is known, so for those length is not enough. */
function isHardToGuess(name: string, text: string): boolean {
  const characters = [...text.trim()];
  const isLong =
    characters.length >= LIMITS.shortestScanned && new Set(characters).size >= FEWEST_DISTINCT_CHARACTERS;
  const isPatterned = /pass|pwd/i.test(name) || !/[A-Za-z]/.test(text);
  return isLong && (!isPatterned || estimatedBits(text) >= FEWEST_BITS);
}

/** A damaged secret must not stop the search for the others. */
function valuesOf(vault: Vault, row: SecretRow): Map<string, string> {
  try {
    const secret = checkedSecret(vault, row);
    const values = [
      ...readFields(
        vault,
        secret,
        secret.metadata.fields.filter((field) => !referenceOf(secret, field)),
      ),
    ];
    return new Map(values.filter(([field, value]) => isSecretField(secret.id, field, value)));
  } catch (error) {
    if (hasCode(error, 'tampered', 'vault_newer')) {
      return new Map();
    }
    throw error;
  }
}

async function gatherPatterns(vault: Vault): Promise<{ patterns: Pattern[]; unsearched: number }> {
  const patterns: Pattern[] = [];
  let unsearched = 0;
  for (const [index, row] of matchingRows(vault, '*').entries()) {
    for (const [field, value] of valuesOf(vault, row)) {
      const lines = tellingLines(value).filter(
        (line) => line.length >= SHORTEST_LINE && /^[\w+/=-]+$/.test(line),
      );
      const inner = innerSecrets(value).filter((each) => isHardToGuess('password', each));
      const isSearched = isHardToGuess(`${row.id}:${field}`, value);
      const forms = isSearched ? new Set([...writtenForms(value), ...lines, ...inner]) : [];
      patterns.push(...[...forms].map((form) => ({ bytes: Buffer.from(form), label: `${row.id}:${field}` })));
      unsearched += Number(!isSearched);
    }
    if ((index + 1) % SECRETS_AT_A_TIME === 0) {
      await yieldToOthers();
    }
  }
  return { patterns, unsearched };
}

/** The lines of a key that is there as a whole are not reported again. */
function outermost(matches: Match[]): Match[] {
  const reach = new Map<string, number>();
  return matches
    .sort((left, right) => left.start - right.start || right.end - left.end)
    .filter(({ start, end, label }) => start >= (reach.get(label) ?? 0) && reach.set(label, end));
}

export const scan: Handler<'secrets.scan'> = {
  plan: (call, input) => ({
    needs: { kind: 'unlock', purpose: 'scan files for its values' },
    async run(): Promise<Output<'secrets.scan'>> {
      const { file, scanAllowance } = kernelOf(call);
      const pieces = input.pieces.map((piece) => Buffer.from(piece, 'base64'));
      const bytes = pieces.reduce((sum, piece) => sum + piece.length, 0);
      scanAllowance.spend(bytes);
      file.open().requireUnlocked();
      const { patterns, unsearched } = await gatherPatterns(file.open());
      const matcher = new Matcher(patterns);
      const found = pieces
        .flatMap((content, piece) =>
          outermost(matcher.find(content)).map(({ start, label }) => ({ piece, start, label })),
        )
        .slice(0, MOST_FINDINGS)
        .map(({ piece, start, label }) => {
          const [id = '', field = ''] = label.split(':');
          return { piece, offset: start, id, field };
        });
      file.open().transaction(() => {
        audit(call, 'secret.scan', { detail: { bytes } });
        for (const secret of new Set(found.map(({ id }) => id))) {
          audit(call, 'secret.found', { secret });
        }
      });
      return { found, unsearched };
    },
  }),
};
