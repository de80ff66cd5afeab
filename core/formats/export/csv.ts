/** One row a secret. The usual columns are for other programs; `fields` makes the row exact. */
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { csvCell, csvLine, looksLikeFormula } from './csv-text.ts';
import { objectText, referencesText } from './json.ts';

/** Fields with a column of their own. `fields` lists them as null, to keep their place. */
export const FIELD_COLUMNS = ['password', 'notes', 'totp', 'value'];
export const CSV_COLUMNS = [
  'id',
  'type',
  'title',
  'url',
  'username',
  ...FIELD_COLUMNS,
  'tags',
  'service',
  'expires_at',
  'disabled',
  'fields',
  'references',
];

function tagsCell(tags: string[]): string {
  const arePlain = tags.every((tag) => !/,|^[[\s]|\s$/.test(tag));
  return arePlain ? tags.join(',') : JSON.stringify(tags);
}

/** The cells before `fields` and `references`. Those two are JSON objects, and so never look like formulas. */
function plainCells(secret: PortableSecret): string[] {
  return [
    secret.id,
    secret.type,
    secret.title,
    secret.url,
    secret.username,
    ...FIELD_COLUMNS.map((column) => secret.fields.find(({ name }) => name === column)?.value ?? ''),
    tagsCell(secret.tags),
    secret.service,
    secret.expiresAt ?? '',
    secret.disabled ? 'true' : '',
  ];
}

function* fieldsCell({ fields, username }: PortableSecret): Generator<string> {
  const pieces = objectText(fields, (field) => {
    const { name } = field;
    const hasColumn = FIELD_COLUMNS.includes(name) || (name === 'username' && field.value === username);
    return [name, hasColumn ? null : field.value];
  });
  yield '"';
  for (const piece of pieces) {
    yield piece.replaceAll('"', '""');
  }
  yield '"';
}

export function* checkCsv(secrets: PortableSecret[]): Generator<string[]> {
  for (const secret of secrets) {
    const cells = plainCells(secret);
    const risky = CSV_COLUMNS.filter((_, index) => looksLikeFormula(cells[index] ?? ''));
    const warning = `A spreadsheet would run the ${risky.join(' and ')} of ${secret.id} as a formula. Do not open the file in one.`;
    yield risky.length > 0 ? [warning] : [];
  }
}

export function* csvText(secrets: PortableSecret[]): Generator<string> {
  yield csvLine(CSV_COLUMNS);
  for (const secret of secrets) {
    yield `${plainCells(secret).map(csvCell).join(',')},`;
    yield* fieldsCell(secret);
    yield `,${csvCell(referencesText(secret))}\r\n`;
  }
}
