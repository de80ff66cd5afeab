/** One row a secret. The usual columns are for other programs; `fields` makes the row exact. */
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { csvLine, looksLikeFormula } from './csv-text.ts';
import { type Member, orderedObject, referencesOf } from './json.ts';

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

function cellsOf(secret: PortableSecret): string[] {
  const values = new Map(secret.fields.map(({ name, value }) => [name, value]));
  const fields = secret.fields.map(({ name, value }): Member => {
    const hasColumn = FIELD_COLUMNS.includes(name) || (name === 'username' && value === secret.username);
    return [name, hasColumn ? null : value];
  });
  const references = referencesOf(secret);
  return [
    secret.id,
    secret.type,
    secret.title,
    secret.url,
    secret.username,
    ...FIELD_COLUMNS.map((name) => values.get(name) ?? ''),
    tagsCell(secret.tags),
    secret.service,
    secret.expiresAt ?? '',
    secret.disabled ? 'true' : '',
    orderedObject(fields),
    references.length > 0 ? orderedObject(references) : '',
  ];
}

export function csvExport(secrets: PortableSecret[]): { text: string; warnings: string[] } {
  const lines = [csvLine(CSV_COLUMNS)];
  const warnings: string[] = [];
  for (const secret of secrets) {
    const cells = cellsOf(secret);
    const risky = CSV_COLUMNS.filter((_, index) => looksLikeFormula(cells[index] ?? ''));
    if (risky.length > 0) {
      warnings.push(
        `A spreadsheet would run the ${risky.join(' and ')} of ${secret.id} as a formula. Do not open the file in one.`,
      );
    }
    lines.push(csvLine(cells));
  }
  return { text: lines.join(''), warnings };
}
