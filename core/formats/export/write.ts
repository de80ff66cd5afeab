/**
 * Secrets as an export file. Both functions work a field at a time and keep no value, so a field's `value` may be a
 * getter that decrypts it. No warning or error holds a value.
 */
import type { ExportFormat, PortableSecret } from '../../protocol/secrets/portable.ts';
import { checkCsv, csvText } from './csv.ts';
import { checkEnv, envText } from './env.ts';
import { jsonText } from './json.ts';

/** Throws if the format cannot hold the secrets. Each step is short, and yields the warnings that it found. */
export function* checkExport(secrets: PortableSecret[], format: ExportFormat): Generator<string[]> {
  if (format === 'json') {
    return;
  }
  yield* format === 'csv' ? checkCsv(secrets) : checkEnv(secrets);
  yield secrets
    .filter(({ approve }) => approve)
    .map(({ id }) => `${id} is marked each-use, which this format cannot say; --format json keeps the mark.`);
  yield secrets
    .filter(({ rules }) => rules)
    .map(({ id }) => `${id} has rules, which this format cannot hold; --format json keeps them.`);
}

/** The file in pieces, for secrets that have passed `checkExport`. */
export function exportText(secrets: PortableSecret[], format: ExportFormat): Iterable<string> {
  switch (format) {
    case 'json':
      return jsonText(secrets);
    case 'csv':
      return csvText(secrets);
    case 'env':
      return envText(secrets);
  }
}
